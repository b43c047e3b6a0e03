import shutil

import pytest

import fairknap

pytestmark = pytest.mark.slow

BASH = """
eval "$(fairknap --show-completion)"
COMP_WORDS=($1); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
$(complete -p fairknap | sed 's/.*-F \\([^ ]*\\).*/\\1/') fairknap
echo "${COMPREPLY[@]}"
"""
# Zsh completes only at a terminal, so this types the line and a tab into one.
ZSH = """
fairknap --show-completion > script
zmodload zsh/zpty
zpty shell zsh -f -i
zpty -w shell 'autoload -Uz compinit; compinit -u -D; source ./script; echo RE$?ADY'
zpty -r shell seen '*RE?ADY*'
zpty -w shell "$1"$'\\t\\C-aecho \\C-e EN$?D'
zpty -r shell seen '*EN[0-9]D*'
zpty -d shell
echo ${${(f)seen}[-1]}
"""


def test_the_version_is_the_wheels(installed):
    code = "from importlib.metadata import version; print('fairknap', version('fairknap'))"
    shown = installed("fairknap", "--version")
    assert shown == installed("python", "-c", code) == f"fairknap {fairknap.__version__}\n"


@pytest.mark.parametrize("shell", ["bash", "zsh"])
@pytest.mark.parametrize(("typed", "word"), [("aud", "audit"), ("audit --max-w", "--max-weight")])
def test_a_tab_completes(installed, shell, typed, word):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    script = {"bash": BASH, "zsh": ZSH}[shell]
    assert word in installed(shell, "-c", script, shell, f"fairknap {typed}").split()
