from tests.verify.bfnt.ratio.conftest import each_query_once  # noqa: F401
