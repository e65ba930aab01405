function currents = keraunos_critical(study, varargin)
%KERAUNOS_CRITICAL Find the least currents that flash over.
%   C = KERAUNOS_CRITICAL(STUDY, ...) passes the further arguments to `keraunos critical`. C has an element for each
%   scenario, tower and place that is hit. Its current is in amperes, and Inf if nothing up to the bound flashes over.
%
%   c = keraunos_critical('study.toml', '--front', '2us', '--hit', 'tower');
%   bar([c.current] / 1e3)
%
%   See also KERAUNOS_RUN, KERAUNOS_IMPROVE.
[result, status] = keraunos_call('critical', study, varargin{:});
% A search that failed has no current either, and must not pass for a tower that holds.
if status ~= 0
    error('keraunos:failed', 'A search for a critical current failed.');
end
currents = keraunos_structs(result.critical);
for k = 1:numel(currents)
    if isempty(currents(k).current)
        currents(k).current = Inf;
    end
end
end
