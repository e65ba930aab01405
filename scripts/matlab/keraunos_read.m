function waveforms = keraunos_read(file, varargin)
%KERAUNOS_READ Load ATP's plot file or listing as a struct.
%   W = KERAUNOS_READ(FILE) has the times W.t (or the frequencies W.f), and W.data with a column for each of
%   W.names and W.units. W.summary is what `keraunos read --json` prints.
%
%   w = keraunos_read('case.pl4');
%   plot(w.t, w.data), legend(w.names)
[waveforms, summary] = keraunos_load('read', file, varargin{:});
waveforms.summary = summary;
end
