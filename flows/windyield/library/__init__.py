"""The public functions, and what else a run reports. They check their arguments as a study's keys are checked."""
