function result = keraunos_improve(study, varargin)
%KERAUNOS_IMPROVE Choose which towers of a route get which remedy.
%   RESULT = KERAUNOS_IMPROVE(STUDY, ...) passes the further arguments to `keraunos improve`. RESULT.plan has an element
%   for each tower and remedy, and RESULT.before and RESULT.after are flashovers per year.
%
%   r = keraunos_improve('route.toml', '--budget', 50000);
%   {r.plan.tower; r.plan.remedy}
%
%   See also KERAUNOS_RUN, KERAUNOS_CRITICAL.
[result, status] = keraunos_call('improve', study, varargin{:});
if status ~= 0
    warning('keraunos:unmet', 'keraunos improve ended with code %d: see its messages', status);
end
if isempty(result.plan)
    result.plan = struct('tower', {}, 'remedy', {});
end
result.plan = keraunos_structs(result.plan);
end
