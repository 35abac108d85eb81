//! Generated programs, limits, and faults around the command.
