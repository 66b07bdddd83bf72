"""The parts of making a release, which `labeling.releases` puts together, and of downloading one."""
