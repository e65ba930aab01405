function [result, status] = keraunos_call(varargin)
%KERAUNOS_CALL Run keraunos with these arguments and decode its JSON.
%   The environment variable KERAUNOS names the program, unless it is on the path.
program = getenv('KERAUNOS');
if isempty(program)
    program = 'keraunos';
end
% MATLAB mixes both streams in what SYSTEM returns, so the result goes through a file.
file = [tempname() '.json'];
words = cellfun(@quoted, [{program}, varargin, {'--json'}], 'UniformOutput', false);
[status, messages] = system([strjoin(words, ' ') ' 2>&1 >' quoted(file)]);
cleanup = onCleanup(@() delete(file));
text = fileread(file);
if isempty(text)
    error('keraunos:failed', 'keraunos ended with code %d:\n%s', status, messages);
end
fprintf('%s', messages);
result = jsondecode(text);
end

function word = quoted(word)
if isnumeric(word)
    word = sprintf('%.17g', word);
end
word = char(word);
if ispc()
    % Quotes do not keep these from the Windows shell.
    if any(ismember(word, ['"%!' char([10 13])]))
        error('keraunos:argument', 'On Windows an argument cannot hold ", %% or !: %s', word);
    end
    word = ['"' regexprep(word, '(\\+)$', '$1$1') '"'];
else
    word = ['''' strrep(word, '''', '''\''''') ''''];
end
end
