"""The study file: read within limits, validated into typed sections, and run."""
