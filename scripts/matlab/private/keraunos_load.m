function [variables, result] = keraunos_load(varargin)
%KERAUNOS_LOAD Run a command with --to a temporary MAT-file, and load that.
file = [tempname() '.mat'];
result = keraunos_call(varargin{:}, '--to', file);
cleanup = onCleanup(@() delete(file));
variables = load(file);
end
