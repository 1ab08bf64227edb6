import pytest

from tests.monkey import Monkey


@pytest.mark.qt_no_exception_capture
def test_random_actions_give_no_fault_and_no_stale_result(qapp, tmp_path, shedding):
    shedding()
    monkey = Monkey(7, tmp_path)
    monkey.run(75)
    assert not monkey.faults, monkey.faults[0]
    assert len(monkey.done) > 10


def test_another_scenario_opens_while_a_name_is_being_edited(user):
    user.window.desk.switch_to("Transfer")
    tree = user.window.objects.tree
    tree.editItem(tree.currentItem(), 0)
    user.window.opener.open_example()
    user.wait()
    assert not any(selection.analysis for selection in tree.rows)
