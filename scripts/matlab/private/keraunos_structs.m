function structs = keraunos_structs(list)
%KERAUNOS_STRUCTS A JSON list of objects as a struct array. JSON gives a cell array where their fields differ.
structs = list;
if iscell(list)
    structs = struct([]);
    for k = 1:numel(list)
        for name = fieldnames(list{k})'
            structs(k, 1).(name{1}) = list{k}.(name{1});
        end
    end
end
end
