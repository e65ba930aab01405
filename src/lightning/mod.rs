//! Lightning statistics, waveforms and incidence.
