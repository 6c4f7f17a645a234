from random import Random

from omapd import Instance, Tree
from omapd.offline import subset_dp
from verify.invariants.stabbing import stabbed_optimum


def test_it_gives_the_optimum_or_nothing():
    random, answers = Random(0), []
    for _ in range(300):
        tree = Tree((str(n), str(random.randrange(n)) if n else None, random.randint(0, 9)) for n in range(5))
        windows = [sorted(random.choices(range(7), k=2)) for _ in range(random.randint(0, 8))]
        instance = Instance(tree, [(random.choice(tree.nodes), *window) for window in windows])
        answers.append(stabbed_optimum(tree, instance.requests))
        assert answers[-1] in (None, subset_dp(instance).cost)
    assert 0 < answers.count(None) < 100
