"""The RQ worker: claims a job, solves it in a child process, and stores what it finds."""
