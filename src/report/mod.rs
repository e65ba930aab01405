//! Tables and pages for people and other programs.
