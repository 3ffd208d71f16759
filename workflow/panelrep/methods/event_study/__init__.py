"""Effects period by period around adoption."""
