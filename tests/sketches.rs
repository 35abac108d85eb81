//! Schedules found from sketches.
