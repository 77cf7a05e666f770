"""Doing what a refusal says, as a user would: by pasting its flags."""

import re
import shlex

import bayes_pva as pva
from bayes_pva.cli.options import model_from

FLAGS = r'((?:--set "[^"]*" ?)+)'


def pasted(flags, join=()):
    """The model that a command line with these flags would use."""
    words = shlex.split(flags)
    assert set(words[::2]) <= {"--set"}
    return model_from("default", words[1::2], join=[str(side) for side in join])


def first_advice(message):
    """The flags for the first answer to every question, whether it is recommended or not."""
    if everything := re.search(rf"every question is right, add: {FLAGS}", message):
        return everything[1]
    firsts = [re.search(FLAGS, question) for question in message.split("\n  - ")]
    return " ".join(found[1] for found in firsts if found)


def answer_with(message, words):
    """The flags of the answer whose line has these words."""
    lines = [line for line in message.splitlines() if words in line and "--set" in line]
    return re.search(FLAGS, lines[0])[1]


def read_as_advised(source, words="", join=()):
    """Records, after at most one refusal. Also whether there was one."""
    try:
        return pva.read(source, pasted("", join)), False
    except pva.InputError as error:
        flags = answer_with(str(error), words) if words else first_advice(str(error))
    return pva.read(source, pasted(flags, join)), True
