"""The tool that drafts a migration works under its name, and under the former one that a released manual shows."""

import runpy
import sys

import pytest
from sqlalchemy import Column, Integer, MetaData, Table

from modyard_chassis.database.engine import Schema
from modyard_chassis.service import Service
from modyard_cli import catalog

TOOL = "modyard_cli.devtools.make_migration"


@pytest.mark.parametrize("module", [TOOL, "modyard_cli.drafting"])
def test_a_migration_is_drafted_for_a_new_table(module, tmp_path, monkeypatch):
    metadata = MetaData()
    Table("trophies", metadata, Column("id", Integer, primary_key=True))
    service = Service("votes", schema=Schema("votes", metadata, tmp_path / "migrations"))
    monkeypatch.setattr(catalog, "get_service", {"votes": service}.get)
    monkeypatch.setattr(sys, "argv", [module, "votes", "Add trophies"])
    try:
        runpy.run_module(module, run_name="__main__")
    finally:
        sys.modules.pop(TOOL, None)  # It was imported with the patched catalog.

    [draft] = (tmp_path / "migrations").glob("0001*.py")
    assert "create_table" in draft.read_text()
    assert "trophies" in draft.read_text()
