"""The modem's connection, by NetworkManager's D-Bus reference. Everything here blocks, and raises BusError.

The gateway has one profile of its own, and never writes another.
"""

import contextlib
from typing import Any, NamedTuple

from gateway.config.loader import require_password
from gateway.config.settings import Modem
from gateway.modem.dbus.bus import Bus, BusError, RefusedError, system_bus, tidy
from gateway.modem.dbus.wire import Method, Variant
from gateway.modem.reading import Reading, State
from gateway.schema.conversion import Secret
from gateway.util.files import UnreadableError

PROFILE_NAME = "firegate-4g"
PROFILE_UUID = "6f1b0c52-9d47-4e0a-b3a8-46a7e5c1d204"
SWITCH_TIME = 3.0
"""This long after a change of the profile, the old connection is down."""

_SERVICE, _ROOT = "org.freedesktop.NetworkManager", "/org/freedesktop/NetworkManager"
_SETTINGS, _SETTINGS_PATH = f"{_SERVICE}.Settings", f"{_ROOT}/Settings"
_PROFILE, _DEVICE = f"{_SETTINGS}.Connection", f"{_SERVICE}.Device"
_SECTIONS = "a{sa{sv}}"
_NO_OBJECT = "/"
_HIGHEST_PRIORITY, _LOWEST_PRIORITY = 999, -999
_SECRET_STORED, _SECRET_NOT_REQUIRED = 0x0, 0x4  # NMSettingSecretFlags


class _Access(NamedTuple):
    """With no APN, NetworkManager looks the operator up in its database of providers."""

    apn: str = ""
    username: str = ""
    password: Secret = Secret("")


class _Profiles(NamedTuple):
    own: str
    """The object of the gateway's profile, or empty."""
    own_gsm: dict[str, Any]
    owners: bool
    """Someone else has made a profile for a modem."""


def keep_profile(settings: Modem, modem: Reading) -> bool:
    """Makes the profile say what the settings do, and has it tried. Returns whether it had to be changed."""
    with system_bus() as bus:
        wanted, profiles = _access_in(settings), _profiles(bus)
        if not profiles.own:
            if not wanted.apn and (profiles.owners or modem.state is State.CONNECTED):
                return False
            bus.call(Method(_SERVICE, _SETTINGS, "AddConnection", _SECTIONS), _SETTINGS_PATH, _sections(wanted))
        elif _has_access(bus, profiles, wanted):
            if modem.state is State.NO_DATA and (wanted.apn or not profiles.owners):
                _dial_if_idle(bus, profiles.own, modem)
            return False
        elif not wanted.apn and profiles.owners:  # the owner's connects again by itself
            bus.call(Method(_SERVICE, _PROFILE, "Delete"), profiles.own)
            return True
        else:
            bus.call(Method(_SERVICE, _PROFILE, "Update", _SECTIONS), profiles.own, _sections(wanted))
        # A modem that is connected goes on as it was until told. One that is not ready connects once it is.
        with contextlib.suppress(BusError):
            _activate(bus, _profiles(bus).own, _device(bus, modem.path)[0])
        return True


def keep_some_profile(modem: Reading) -> None:
    """For a box with no settings, whose profile may hold an APN that is being tried."""
    with system_bus() as bus:
        is_there = _profiles(bus).own
    if not is_there:
        keep_profile(Modem(), modem)


def can_connect(modem: Reading) -> bool:
    """Whether NetworkManager would bring the modem up again, were it reset."""
    with system_bus() as bus:
        profiles = _profiles(bus)
        return bool(_device(bus, modem.path)[1].get("Managed") and (profiles.own or profiles.owners))


def reconnect(modem: Reading) -> None:
    """Activating ends the present connection first. Disconnecting would keep it down if the gateway died next."""
    with system_bus() as bus:
        path, device = _device(bus, modem.path)
        profile = _NO_OBJECT  # NetworkManager then chooses
        if (active := device.get("ActiveConnection", _NO_OBJECT)) != _NO_OBJECT:
            profile = bus.properties(_SERVICE, active, f"{_SERVICE}.Connection.Active")["Connection"]
        _activate(bus, profile, path)


def ip_interface(modem: Reading) -> str:
    """Only NetworkManager knows which `ppp` interface runs over a serial port."""
    with system_bus() as bus:
        return tidy(_device(bus, modem.path)[1].get("IpInterface", ""))


def _access_in(settings: Modem) -> _Access:
    try:
        return _Access(settings.apn or "", settings.username or "", require_password(settings) or Secret(""))
    except UnreadableError as error:
        raise BusError(str(error)) from None


def _profiles(bus: Bus) -> _Profiles:
    found = _Profiles("", {}, False)
    for path in bus.call(Method(_SERVICE, _SETTINGS, "ListConnections"), _SETTINGS_PATH):
        try:
            sections = bus.call(Method(_SERVICE, _PROFILE, "GetSettings"), path)
        except RefusedError:  # it is private to another user, and so does not connect an unattended box
            continue
        if sections["connection"].get("uuid") == PROFILE_UUID:
            found = found._replace(own=path, own_gsm=sections.get("gsm", {}))
        elif sections["connection"].get("type") in ("gsm", "cdma"):
            found = found._replace(owners=True)
    return found


def _has_access(bus: Bus, profiles: _Profiles, wanted: _Access) -> bool:
    """A property at its default is left out, and a password must be asked for."""
    gsm, password = profiles.own_gsm, ""
    if gsm.get("password-flags", _SECRET_STORED) == _SECRET_STORED:
        secrets = bus.call(Method(_SERVICE, _PROFILE, "GetSecrets", "s"), profiles.own, "gsm")
        password = secrets.get("gsm", {}).get("password", "")
    return (gsm.get("apn", ""), gsm.get("username", ""), password) == wanted


def _sections(access: _Access) -> dict[str, dict[str, Variant]]:
    """An APN from the settings outranks the owner's profiles, and a guess gives way to them."""
    connection = {
        "id": Variant("s", PROFILE_NAME),
        "uuid": Variant("s", PROFILE_UUID),
        "type": Variant("s", "gsm"),
        "autoconnect-priority": Variant("i", _HIGHEST_PRIORITY if access.apn else _LOWEST_PRIORITY),
    }
    gsm = {key: Variant("s", text) for key, text in access._asdict().items() if text} | {
        "auto-config": Variant("b", not access.apn),
        "password-flags": Variant("u", _SECRET_STORED if access.password else _SECRET_NOT_REQUIRED),
    }
    return {"connection": connection, "gsm": gsm}


def _device(bus: Bus, modem_path: str) -> tuple[str, dict[str, Any]]:
    for path in bus.call(Method(_SERVICE, _SERVICE, "GetDevices"), _ROOT):
        if (device := bus.properties(_SERVICE, path, _DEVICE)).get("Udi") == modem_path != "":
            return path, device
    raise BusError("NetworkManager does not know the modem")


def _dial_if_idle(bus: Bus, profile: str, modem: Reading) -> None:
    """After four failures NetworkManager rests for minutes. Told to retry for ever, it does so with no pause at all."""
    path, device = _device(bus, modem.path)
    if device.get("ActiveConnection") == _NO_OBJECT:
        _activate(bus, profile, path)


def _activate(bus: Bus, profile: str, device: str) -> None:
    bus.call(Method(_SERVICE, _SERVICE, "ActivateConnection", "ooo"), _ROOT, profile, device, _NO_OBJECT)
