"""Annex B: the quantity and unit that three codes stand for."""

from typing import NamedTuple

# For each domain, its quantities in the order of their codes; for each quantity, its units likewise.
# The annex gives ℃ the code 2 and 1/K the code 3, though each is its quantity's only unit.
_DOMAINS = {
    1: """angle rad mrad μrad ° ′ ″; solid_angle sr; length m km cm mm nm pm fm; area m² km² dm² cm² mm²;
        volume m³ dm³ cm³ mm³; duration s ks ms μs ns d h min; angular_velocity rad/s; speed m/s m/h km/h;
        acceleration m/s²""",
    2: "frequency Hz THz GHz MHz kHz; rotational_frequency 1/s 1/min; angular_frequency rad/s",
    3: """mass kg Mg g mg μg t; density kg/m³ Mg/m³ kg/dm³ g/cm³ kg/L g/L; linear_density kg/m mg/m;
        moment_of_inertia kg·m²; momentum kg·m/s; force N MN kN mN μN; angular_momentum kg·m²/s;
        torque N·m MN·m kN·m mN·m μN·m; pressure Pa GPa MPa kPa hPa mPa μPa; viscosity Pa·s mPa·s;
        kinematic_viscosity m²/s mm²/s; surface_tension N/m mN/m; energy J EJ PJ TJ GJ MJ kJ;
        power W GW MW kW mW μW; humidity %RH; flow m³/s L/s""",
    4: """temperature K; temperature ℃ ℃; expansion 1/K 1/K 1/K; heat J EJ PJ TJ GJ MJ kJ mJ; heat_flow W kW;
        thermal_conductivity W/(m·K); heat_transfer W/(m²·K); heat_capacity J/K kJ/K;
        specific_heat J/(kg·K) kJ/(kg·K); entropy J/K kJ/K; specific_entropy J/(kg·K) kJ/(kg·K);
        specific_energy J/kg MJ/kg kJ/kg""",
    5: """current A kA mA μA nA pA; charge C kC μC nC pC A·h; volume_charge C/m³ GC/m³ MC/m³ kC/m³ mC/m³ μC/m³;
        surface_charge C/m² MC/m² C/cm² kC/m² mC/m² μC/m²; electric_field V/m MV/m kV/m V/cm mV/m μV/m;
        voltage V MV kV mV μV; electric_flux_density C/m² C/cm² kC/m² mC/m² μC/m²; electric_flux C MC kC mC;
        capacitance F mF μF nF pF; permittivity F/m μF/m nF/m pF/m; polarisation C/m² C/cm² kC/m² mC/m² μC/m²;
        electric_dipole C·m; current_density A/m² MA/m² A/cm² kA/m²; linear_current A/m kA/m A/cm;
        magnetic_field A/m kA/m A/cm; magnetic_potential A kA mA; magnetic_flux_density T mT μT nT;
        magnetic_flux Wb mWb; vector_potential Wb/m kWb/m; inductance H mH μH nH pH; permeability H/m μH/m nH/m;
        magnetic_moment A·m²; magnetisation A/m kA/m; magnetic_polarisation T mT; magnetic_dipole Wb·m;
        resistance Ω GΩ MΩ kΩ mΩ μΩ; conductance S kS mS μS; resistivity Ω·m GΩ·m MΩ·m kΩ·m Ω·cm mΩ·m μΩ·m nΩ·m;
        conductivity S/m MS/m kS/m; reluctance 1/H; permeance H; impedance Ω MΩ kΩ mΩ; admittance S kS mS μS;
        active_power W TW GW MW kW mW μW nW; active_energy J TJ GJ MJ kJ W·h""",
    6: """wavelength m μm nm pm; radiant_energy J; radiant_power W; radiant_intensity W/sr; radiance W/(sr·m²);
        radiant_exitance W/m²; irradiance W/m²; luminous_intensity cd; luminous_flux lm; luminous_energy lm·s;
        luminance cd/m²; luminous_exitance lm/m²; illuminance lx; light_exposure lx·s; luminous_efficacy lm/W""",
    7: """period s ms μs; frequency Hz MHz kHz; wavelength m mm; density kg/m³; static_pressure Pa mPa μPa;
        particle_velocity m/s mm/s; volume_velocity m³/s; sound_speed m/s; sound_power W kW mW μW;
        sound_intensity W/m² kW/m² mW/m² μW/m²; acoustic_impedance Pa·s/m³; mechanical_impedance N·s/m;
        specific_acoustic_impedance Pa·s/m; sound_pressure_level B dB; sound_power_level B dB;
        sound_reduction B dB; sound_absorption m²; reverberation_time s""",
    8: """amount mol kmol mmol μmol; molar_mass kg/mol g/mol; molar_volume m³/mol dm³/mol cm³/mol L/mol;
        molar_energy J/mol kJ/mol; molar_heat_capacity J/(mol·K); molar_entropy J/(mol·K);
        concentration mol/m³ mol/dm³ mol/cm³ mol/L; molality mol/kg mmol/kg; diffusion m²/s;
        thermal_diffusion m²/s""",
    9: """mass_defect kg; activity Bq MBq kBq; specific_activity Bq/kg MBq/kg kBq/kg; half_life s ms d h;
        reaction_energy J eV GeV MeV keV; absorbed_dose Gy mGy; dose_equivalent Sv mSv; exposure C/kg mC/kg""",
    10: """density_of_states 1/(J·m³) 1/(eV·m³); hall_coefficient m³/C; thermoelectric_voltage V mV;
        thomson_coefficient V/K mV/K; band_gap J fJ aJ eV; curie_temperature K""",
    11: "switch",
}

KELVIN = 273.15

# Units that no analog type of the centre's has, as one that it does have, and the factor into it.
_SCALED = {
    "km": ("m", 1e3), "GPa": ("MPa", 1e3), "hPa": ("kPa", 0.1), "m³/s": ("L/s", 1e3),
    "km/h": ("m/s", 1 / 3.6), "m/h": ("m/s", 1 / 3600), "mm/s": ("m/s", 1e-3),
    "ks": ("s", 1e3), "min": ("s", 60), "h": ("s", 3600), "d": ("s", 86400),
    "kA": ("A", 1e3), "μA": ("mA", 1e-3), "kV": ("V", 1e3), "μV": ("mV", 1e-3), "A·h": ("mAh", 1e3),
}  # fmt: skip


class Unit(NamedTuple):
    quantity: str = "signal"
    symbol: str = ""

    def reported(self, value: float) -> tuple[float, str]:
        """The value in a unit that a centre can take, where there is one."""
        if self.symbol == "K":
            return value - KELVIN, "℃"
        symbol, factor = _SCALED.get(self.symbol, (self.symbol, 1))
        return value * factor, symbol


def unit_for(domain: int, quantity: int, unit: int) -> Unit:
    """Codes that the annex lacks still name a quantity of their own."""
    quantities = _DOMAINS[domain].split(";") if domain in _DOMAINS else []
    if not 1 <= quantity <= len(quantities):
        return Unit(f"quantity_{domain}_{quantity}")
    name, *symbols = quantities[quantity - 1].split()
    return Unit(name, symbols[unit - 1] if 1 <= unit <= len(symbols) else "")
