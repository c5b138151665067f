"""Reports a run to dashboards."""
