% Holds the client and the MAT-files against the CSV files. check_outputs.py runs it in its own folder.
r = keraunos_run(['it''s $(a) study' filesep 'study.toml'], '--flashes', 300, '--set', 'lightning.max_peak=400 kA');
c = r.cases;
assert(r.flashes == 300 && numel(r.scenarios) == 2 && isfield(r.scenarios(2).differences, 'flashover_rate'));
assert(abs(sum(c.flashover(c.scenario == 1) == 1) / r.years - r.scenarios(1).results.flashover_rate.value) < 1e-9);
assert(strcmp(c.units.stroke_peak, 'A') && strcmp(c.names.stroke_peak, 'stroke.peak'));
assert(strcmp(c.scenario_names{2}, r.scenarios(2).name));

exported = load('cases.mat');
table = dlmread('cases.csv', ',', 1, 0, 'emptyvalue', NaN);
names = fieldnames(exported.names);
for k = find(~strcmp(names, 'scenario'))'
    assert(exported.(names{k}), table(:, k), -1e-15);
end

w = keraunos_read('deck.pl4');
assert([w.t w.data], dlmread('deck.csv', ',', 1, 0), -1e-7);
assert(max(w.data), [w.summary.channels.max], -1e-7);
assert(size(w.data, 2) == numel(w.names) && strcmp(w.units{1}, 'V'));

% An old script's matrix of strokes: kA, then microseconds.
strokes = [30 2 70; 150 1.5 40; 8 4 100];
for version = {'-v6', '-v7'}
    save(version{1}, 'old.mat', 'strokes');
    old = keraunos_run('line/study.toml', '--out', 'old', '--overwrite', '--set', ...
        'strokes={file="../old.mat", hits_line=true, columns={peak=1, front=2, tail=3}, units={peak="kA", front="us", tail="us"}}');
    assert([old.cases.stroke_peak / 1e3, old.cases.stroke_front * 1e6, old.cases.stroke_tail * 1e6], strokes, -1e-12);
end

critical = keraunos_critical('line/study.toml', '--hit', 'tower', '--front', 2e-6);
held = keraunos_critical('line/study.toml', '--hit', 'tower', '--front', 2e-6, '--max-current', 0.9 * critical(1).current);
assert(strcmp(critical(1).hit, 'tower') && isfinite(critical(1).current) && isinf(held(1).current));

% Only the middle tower is badly earthed.
file = fopen('route/towers.csv', 'w');
fprintf(file, 'tower,span,footing_resistance\nT1,300,5\nT2,300,200\nT3,300,5\n');
fclose(file);
flags = {'--flashes', 400, '--set', 'sampling={}', '--set', 'soil.resistivity=100', ...
    '--set', 'simulation.spans_each_side=1', ...
    '--set', 'remedy=[{name="earthing", cost=4000, set={footing_resistance=5}}]'};
route = keraunos_run('route/study.toml', flags{:});
rates = [route.scenarios(1).towers.flashovers_per_year];
[~, worst] = max([rates.value]);
improved = keraunos_improve('route/study.toml', '--budget', 5000, flags{:});
assert(strcmp(route.scenarios(1).towers(worst).name, 'T2') && strcmp(improved.plan(1).tower, 'T2'));

try
    keraunos_run('missing.toml');
    error('a missing study must be an error');
catch failure
    assert(strcmp(failure.identifier, 'keraunos:failed') && ~isempty(strfind(failure.message, 'missing.toml')));
end
