"""The 奥瑞那 OXX20 data converter, which sends each event once and is never answered."""

from drivers.orena.driver import OrenaDriver

__all__ = ["OrenaDriver"]
