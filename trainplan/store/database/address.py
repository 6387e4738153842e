"""Where a database is. Nothing here shows a password, not even of a URL that cannot be read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.parse import quote, urlencode

import psycopg
from psycopg.conninfo import conninfo_to_dict

from trainplan.support.errors import DatabaseError

SECRETS = re.compile("password|secret|_key$")


@dataclass(frozen=True)
class Address:
    parameters: Mapping[str, str] = field(repr=False)
    """libpq's connection keywords."""

    @classmethod
    def parse(cls, url: str) -> "Address":
        unreadable = DatabaseError(
            "Cannot read the database URL. Write TRAINPLAN_DATABASE_URL as "
            "postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with any @, / or % in the password "
            "as %40, %2F or %25."
        )
        match = re.fullmatch(r"postgres(?:ql)?(?:\+\w+)?://(.*)", url.strip())
        if not match:
            raise unreadable
        try:
            parameters = {
                key: str(value) for key, value in conninfo_to_dict(f"postgresql://{match[1]}").items()
            }
        except (psycopg.Error, ValueError):
            raise unreadable from None  # libpq's own message quotes the URL
        # A bare @ or / in a password spills its rest into the parts that errors do show.
        host, port = parameters.get("host", ""), parameters.get("port", "")
        spilt = "@" in parameters.get("dbname", "") + ("" if host.startswith("/") else host)
        if spilt or not re.fullmatch("[0-9,]*", port):
            raise unreadable
        return cls(parameters)

    def url(self, *, with_secrets: bool = False) -> str:
        """A URL that psql takes."""
        rest = {
            key: value for key, value in self.parameters.items() if with_secrets or not SECRETS.search(key)
        }
        user = quote(rest.pop("user", ""), safe="")
        database = quote(rest.pop("dbname", ""), safe="")
        place = ""
        if re.fullmatch(r"[\w.-]+", rest.get("host", "")):
            place = rest.pop("host") + (f":{rest.pop('port')}" if "port" in rest else "")
        query = urlencode(rest, safe="/", quote_via=quote)
        return f"postgresql://{user and f'{user}@'}{place}/{database}{query and f'?{query}'}"

    def __str__(self) -> str:
        return self.url()
