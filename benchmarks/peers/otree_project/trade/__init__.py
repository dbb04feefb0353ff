"""An oTree app with one choice a round, on a page of its own."""

from otree.api import BaseConstants, BaseGroup, BasePlayer, BaseSubsession, Page, models


class C(BaseConstants):
    NAME_IN_URL = "trade"
    PLAYERS_PER_GROUP = None
    NUM_ROUNDS = 100


class Subsession(BaseSubsession):
    pass


class Group(BaseGroup):
    pass


class Player(BasePlayer):
    choice = models.StringField(choices=["A", "same", "B"])


class Offer(Page):
    form_model = "player"
    form_fields = ["choice"]


page_sequence = [Offer]
