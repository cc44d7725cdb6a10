"""The parts of a parameter's path, such as `empirical.sine[1:]`."""


def leaf_of(path: str) -> str:
    """Without its index: `empirical.sine`."""
    return path.partition("[")[0]


def root_of(path: str) -> str:
    """The name of the force, set of observations or satellite that it begins with: `empirical`."""
    return leaf_of(path).partition(".")[0]
