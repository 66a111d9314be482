"""What every dashboard is built on: its page, tabs, jobs, messages and export."""
