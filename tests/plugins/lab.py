"""A lab's own package, laid out as an installer leaves it, and the command that sees it."""

from textwrap import dedent

from tests.support import commands


class Lab:
    def __init__(self, folder):
        self.site, self.archive = folder / "site", folder / "archive"
        self.env = {
            "PYTHONPATH": str(self.site),
            # Python would miss an edit of the same size within the same second.
            "PYTHONDONTWRITEBYTECODE": "1",
            "SLAMLINE_ARCHIVE": str(self.archive),
        }

    def write(self, name, source):
        (self.site / name).parent.mkdir(parents=True, exist_ok=True)
        (self.site / name).write_text(dedent(source))

    def declare(self, group, distribution="lab", **targets):
        info = f"{distribution}-1.0.dist-info"
        self.write(f"{info}/METADATA", f"Metadata-Version: 2.1\nName: {distribution}\nVersion: 1.0")
        lines = (f"{name} = {target}\n" for name, target in targets.items())
        self.write(f"{info}/entry_points.txt", f"[slamline.{group}]\n{''.join(lines)}")

    def run(self, *arguments, **options):
        return commands.run(*arguments, env=self.env, forked=True, **options)

    def rows(self, *arguments, **options):
        return commands.rows(*arguments, env=self.env, forked=True, **options)
