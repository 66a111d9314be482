"""What has no geoscience in it: errors, typing, progress, jobs, memory and safe writing of files."""
