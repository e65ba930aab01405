function results = keraunos_results(folder)
%KERAUNOS_RESULTS Load a results folder as a struct.
%   RESULTS has the fields of `keraunos run --json`, and in RESULTS.cases a column vector for each input and
%   reading, in SI units. RESULTS.cases.names and RESULTS.cases.units describe them.
%
%   c = keraunos_results('results').cases;
%   plot(c.stroke_peak(c.flashover == 1), c.stroke_front(c.flashover == 1), '.')
%
%   See also KERAUNOS_RUN.
[cases, exported] = keraunos_load('export', folder);
results = exported.summary;
results.cases = cases;
results.scenarios = keraunos_structs(results.scenarios);
if isfield(results.scenarios, 'towers')
    for k = 1:numel(results.scenarios)
        results.scenarios(k).towers = keraunos_structs(results.scenarios(k).towers);
    end
end
end
