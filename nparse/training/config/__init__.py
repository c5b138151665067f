"""From a user's overrides to the config of a job."""
