"""Training jobs: our schedules and trials beside SGD and Adam, each tuned by Optuna's TPE.

  batches   logistic fits on minibatches that are drawn with replacement
  epochs    the same on shuffled epochs
  games     min–max problems with noise
  exact     full-batch logistic and softmax fits
  workers   eight workers that share a tuning

Every search by trials gets the same job, which returns one run's true distance from the solution,
or with exact gradients its evaluations. Needs the package cocktail-tuner.
"""

import logging
from collections.abc import Callable
from functools import partial

import cocktail_tuner
import harness
import training_exact
import training_noisy
import training_workers
from training_problems import TABLES

PARTS: dict[str, Callable[..., None]] = {
    "batches": partial(training_noisy.tables, False),
    "epochs": partial(training_noisy.tables, True),
    "games": training_noisy.games,
    "exact": training_exact.fits,
    "workers": training_workers.rounds,
}


def main() -> None:
    harness.settle_libraries()
    parser = harness.parser(__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=PARTS, default=list(PARTS))
    add("--tables", nargs="+", choices=TABLES, help="default: all")
    add("--searches", type=int, help="of each tuner, with different seeds (default: 3)")
    flags = parser.parse_args()
    flags.tables = flags.tables or (["wine"] if flags.quick else list(TABLES))
    flags.searches = flags.searches or (1 if flags.quick else 3)
    flags.horizon, flags.trials, flags.fresh = (100, 12, 4) if flags.quick else (1000, 60, 100)
    # The tables' titles say what the warnings would, once.
    logging.getLogger("cocktail_tuner").setLevel(logging.ERROR)
    harness.print_machine(flags.quick)
    with harness.service(harness.CORES) as service:
        # An empty token keeps that of the environment from being sent.
        client = cocktail_tuner.Client(service.url, token="")
        for part in flags.only:
            PARTS[part](client, flags)


if __name__ == "__main__":
    main()
