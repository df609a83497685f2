"""Starts reportgen by forking a process that has imported everything, since a small build is mostly start-up.

Each run is still a process of its own, with its own folder, environment, output and exit status. The warm process
never runs a command itself and is not pytest's, so nothing passes from one test to the next.
"""

import atexit
import gc
import hashlib
import importlib
import json
import marshal
import os
import pkgutil
import subprocess
import sys
import tempfile
import threading
from functools import cache
from pathlib import Path

# What a command would import only when it needs it.
LIBRARIES = [
    "markdown.extensions.attr_list",
    "markdown.extensions.fenced_code",
    "markdown.extensions.tables",
    "markdown.extensions.toc",
    "numpy.fft",
    "numpy.ma",
    "numpy.polynomial",
    "pydantic.dataclasses",
    "xlsxwriter",
]
ONE_AT_A_TIME = threading.Lock()


def run(arguments, cwd, env, before=""):
    """Like subprocess.run with captured text. `before` is Python code that the process runs ahead of the command."""
    request = {"arguments": arguments, "cwd": os.path.abspath(cwd), "env": env, "before": before}
    with ONE_AT_A_TIME:
        process, folder = warm_process()
        try:
            print(json.dumps(request), file=process.stdin, flush=True)
            status = int(process.stdout.readline())
        except BaseException:
            # Its answer would otherwise go to the next test.
            process.kill()
            warm_process.cache_clear()
            raise
        output = [Path(folder.name, name).read_text(encoding="utf-8") for name in ("stdout", "stderr")]
    return subprocess.CompletedProcess(arguments, status, *output)


@cache
def warm_process():
    folder = tempfile.TemporaryDirectory()
    command = [sys.executable, "-P", __file__, folder.name]
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    atexit.register(process.communicate)
    return process, folder


def import_everything():
    import reportgen

    own = [module.name for module in pkgutil.walk_packages(reportgen.__path__, "reportgen.")]
    for name in (*own, *LIBRARIES):
        importlib.import_module(name)


def prepare_what_no_command_changes():
    from reportgen.archive import store
    from reportgen.basics.resources import code_digest
    from reportgen.report.publishing import mkdocs_run

    code_digest()
    mkdocs_run.warm_up()
    for part in (store.Results, store.Provenance, store.Series):
        store._adapter(part)


def share_compiled_templates(folder):
    """Compiling the same templates takes a third of each small build."""
    import jinja2

    compile_anew = jinja2.Environment.compile

    def compile_once(environment, source, name=None, filename=None, **options):
        if options or not filename:
            return compile_anew(environment, source, name, filename, **options)
        path = folder / hashlib.sha256(repr((source, name, filename)).encode()).hexdigest()
        if not path.exists():
            partial = path.with_suffix(f".{os.getpid()}")
            partial.write_bytes(marshal.dumps(compile_anew(environment, source, name, filename)))
            partial.replace(path)
        return marshal.loads(path.read_bytes())

    jinja2.Environment.compile = compile_once


def fork_for_each_request():
    """Returns in each child with its request. The parent answers with the child's exit status."""
    for line in sys.stdin:
        ended, alive = os.pipe()
        child = os.fork()
        if not child:
            return json.loads(line)
        os.close(alive)
        # The pipe closes when the child's workers have ended too.
        os.read(ended, 1)
        os.close(ended)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    sys.exit()


def become_the_command(folder, arguments, cwd, env, before):
    from reportgen.cli import main

    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        os.dup2(os.open(folder / name, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_APPEND), descriptor)
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(env)
    sys.argv = ["reportgen", *arguments]
    exec(before, {})
    try:
        main()
    except SystemExit as ending:
        end_at_once(ending.code or 0)


def end_at_once(status):
    """As Python would, but without freeing a thousand modules."""
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


if __name__ == "__main__":
    import_everything()
    share_compiled_templates(Path(sys.argv[1]))
    prepare_what_no_command_changes()
    gc.freeze()
    become_the_command(Path(sys.argv[1]), **fork_for_each_request())
