"""In PostgreSQL, tables that are made later have the journal's owner and grants."""

import pytest

from indexledger import Ledger
from tests.support import Books

OLDER = """
    DROP TABLE subjects, standing_ratings, cache_stamp;
    ALTER TABLE journal DROP COLUMN signature;
    ALTER TABLE levels DROP COLUMN net_return;
    UPDATE alembic_version SET version_num = '0001'
"""


class Team:
    """An owner, a member of the owner's role, a clerk who may only append, and an auditor."""

    def __init__(self, server, url, folder):
        self.server, self.url, self.database = server, url, url.rpartition("/")[2]
        self.roles = {name: f"{name} %-{self.database}" for name in ("owner", "member", "clerk", "auditor")}
        for role in self.roles.values():
            self.sql(f"CREATE ROLE \"{role}\" LOGIN PASSWORD '{server.password}'")
        self.sql("GRANT {owner} TO {member}; GRANT CREATE ON SCHEMA public TO {owner}, {clerk}")
        with Books(folder, self.address("owner")) as books:
            books.start()
            books.publish()
        self.sql(
            "GRANT SELECT ON ALL TABLES IN SCHEMA public TO {auditor};"
            "GRANT ALL ON ALL TABLES IN SCHEMA public TO {clerk}; REVOKE ALL ON journal FROM {clerk};"
            "GRANT SELECT, INSERT ON journal TO {clerk}"
        )

    def sql(self, statement):
        quoted = {name: f'"{role}"' for name, role in self.roles.items()}
        return self.server.execute(statement.format(**quoted), self.database)

    def address(self, name):
        return self.url.replace("//ledger:", f"//{name}%20%25-{self.database}:")

    def close(self, name, through):
        with Ledger(self.address(name)) as ledger:
            ledger.publish(through=through)

    def assert_all_can_work(self):
        self.close("owner", "2021-02-01")
        self.close("clerk", "2021-03-01")
        with Ledger(self.address("auditor")) as ledger:
            assert ledger.verify().ok
            assert ledger.level("X")[-1].level == 1000
        writes = (
            "SELECT bool_or(has_table_privilege('{}', tablename, 'INSERT, UPDATE, DELETE')) FROM pg_tables"
        )
        assert self.sql(writes.format(self.roles["auditor"]) + " WHERE schemaname = 'public'") == [(False,)]

    def owners(self):
        query = "SELECT DISTINCT schemaname, tableowner FROM pg_tables WHERE tableowner <> 'ledger'"
        return self.sql(query)


@pytest.fixture
def team(postgres_server, postgres_url, tmp_path):
    return Team(postgres_server, postgres_url, tmp_path)


@pytest.mark.parametrize("first", ["owner", "member"])
@pytest.mark.parametrize("change", [OLDER, "DROP TABLE levels"], ids=["migration", "dropped cache"])
def test_new_tables_lock_nobody_out(team, first, change):
    team.sql(change)
    team.sql("CREATE SCHEMA AUTHORIZATION {member}")  # which comes first on the member's search path
    team.close(first, "2021-01-05")
    assert team.owners() == [("public", team.roles["owner"])]
    team.assert_all_can_work()


def test_a_writer_who_cannot_hand_a_table_over_still_shares_it(team):
    team.sql("DROP TABLE levels")
    team.close("clerk", "2021-01-05")
    team.assert_all_can_work()


def test_rebuild_mends_what_an_earlier_migration_left(team):
    team.sql(
        "ALTER TABLE subjects OWNER TO {member}; REVOKE ALL ON subjects, cache_stamp FROM {auditor}, {clerk}"
    )
    with Ledger(team.address("member")) as ledger:
        ledger.rebuild()
    assert team.owners() == [("public", team.roles["owner"])]
    team.assert_all_can_work()
