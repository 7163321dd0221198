"""Speed and memory, as ratios measured in one run. From the top folder: python -m benchmarks.NAME."""
