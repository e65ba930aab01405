function results = keraunos_run(study, varargin)
%KERAUNOS_RUN Run a study and load its results.
%   RESULTS = KERAUNOS_RUN(STUDY, ...) passes the further arguments to `keraunos run`, and returns what
%   KERAUNOS_RESULTS returns. Failed cases give a warning, not an error.
%
%   r = keraunos_run('study.toml', '--flashes', 10000, '--set', 'lightning.correlation=0.47');
%   r.scenarios(1).results.flashover_rate
%
%   See also KERAUNOS_RESULTS, KERAUNOS_READ.
summary = keraunos_call('run', study, varargin{:});
results = keraunos_results(summary.out);
if results.failed > 0
    warning('keraunos:failedCases', '%d of %d cases failed: see .failures', results.failed, results.simulated);
end
end
