import pytest
from django.urls import reverse
from elicitation.actions.interviews import start_interview
from elicitation.actions.links import *
from elicitation.models import Study
from elicitation.protocols import builtin_protocol
from elicitation.attachments import read_upload
from elicitation.protocols.placing import *
from tests.attached import *
from tests.bot import address_of, Bot
from tests.browsing import *
from tests.cast import *
def shot(p,n,full=True):
    p.screenshot(path=f"/tmp/eth_{n}.png",full_page=full)
    try: assert_accessible(p)
    except AssertionError as e: print("AXE",n,str(e)[:1500])
from tests.scoring.fitted import fill
from elicitation.actions.studies import change_stage
@pytest.mark.django_db(transaction=True)
def test_shots(owner,page,new_page):
    sign_in(page,owner)
    s=make_study(owner,"sf6d"); page.goto(reverse("questionnaire",args=[s.pk])); shot(page,"print",False); page.pdf(path="/tmp/eth_q.pdf",format="A4")
