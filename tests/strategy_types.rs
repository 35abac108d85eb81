//! What the checker says of schedules before they run.
