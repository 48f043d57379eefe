"""The three columns of an estimate with its interval."""

from slamline.schemas.table import Column, number


def with_interval(name: str, doc: str, suffix: str = "") -> tuple[Column, ...]:
    return (
        number(f"{name}{suffix}", doc),
        number(f"{name}_low{suffix}", f"The lower end of the interval for `{name}{suffix}`."),
        number(f"{name}_high{suffix}", f"The upper end of the interval for `{name}{suffix}`."),
    )
