"""Readers and writers of files. They return plain arrays in SI and radians, and hold no physics."""

from orbitjax.formats.auroral_index import AuroralRecords, read_auroral_index
from orbitjax.formats.blq import BLQ_WAVES, LoadingSite, OceanLoadingTable, read_blq
from orbitjax.formats.ccsds import StateCovariance
from orbitjax.formats.cpf import Cpf, read_cpf
from orbitjax.formats.crd import Crd, CrdPass, read_crd
from orbitjax.formats.eop import OrientationRecords, read_eop
from orbitjax.formats.gdr import Gdr, read_gdr
from orbitjax.formats.geoid import read_geoid
from orbitjax.formats.geoid_grid import GeoidGrid
from orbitjax.formats.icgem import GravityModel, VariableTerms, read_icgem, write_icgem
from orbitjax.formats.layer import LayerFile, read_layer, write_layer_csv, write_layer_netcdf
from orbitjax.formats.leap_seconds import LeapSeconds, read_leap_seconds
from orbitjax.formats.mean_elements import ElementSets, MeanElements
from orbitjax.formats.ocean_tides import OceanTideModel, read_ocean_tides
from orbitjax.formats.oem import Oem, OemSegment, read_oem, write_oem
from orbitjax.formats.omm import read_omm
from orbitjax.formats.opm import Manoeuvre, Opm, read_opm, write_opm
from orbitjax.formats.post_seismic import PostSeismicTable, read_post_seismic
from orbitjax.formats.recognition import FORMATS, Format, describe, read, recognise
from orbitjax.formats.rinex_navigation import (
    KeplerianRecords,
    KlobucharCoefficients,
    RinexNavigation,
    StateRecords,
    read_rinex_navigation,
)
from orbitjax.formats.rinex_observations import RinexObservations, read_rinex_observations
from orbitjax.formats.rinex_writer import write_rinex_observations
from orbitjax.formats.shapefile import read_outlines
from orbitjax.formats.sinex import Eccentricity, PostSeismicTerm, Sinex, Site, StationSolution, read_sinex
from orbitjax.formats.sinex_writer import sinex_codes, write_sinex
from orbitjax.formats.sp3 import Sp3, read_sp3, write_sp3
from orbitjax.formats.space_weather import DailyIndices, SpaceWeatherRecords, read_space_weather
from orbitjax.formats.spk import Spk, read_spk
from orbitjax.formats.spreadsheet import write_csv
from orbitjax.formats.station_list import StationList, read_station_list
from orbitjax.formats.table_layout import TRACKING_TYPES, TableLayout
from orbitjax.formats.tdm import Tdm, TdmSegment, TdmSeries, read_tdm, write_tdm
from orbitjax.formats.text import Text, read_text
from orbitjax.formats.tle import read_tle
from orbitjax.formats.tracking_table import TrackingTable, read_table, write_table
from orbitjax.formats.units import unit_factor
from orbitjax.formats.yuma import Almanac, read_yuma

__all__ = [
    "BLQ_WAVES",
    "FORMATS",
    "TRACKING_TYPES",
    "Almanac",
    "AuroralRecords",
    "Cpf",
    "Crd",
    "CrdPass",
    "DailyIndices",
    "Eccentricity",
    "ElementSets",
    "Format",
    "Gdr",
    "GeoidGrid",
    "GravityModel",
    "KeplerianRecords",
    "KlobucharCoefficients",
    "LayerFile",
    "LeapSeconds",
    "LoadingSite",
    "Manoeuvre",
    "MeanElements",
    "OceanLoadingTable",
    "OceanTideModel",
    "Oem",
    "OemSegment",
    "Opm",
    "OrientationRecords",
    "PostSeismicTable",
    "PostSeismicTerm",
    "RinexNavigation",
    "RinexObservations",
    "Sinex",
    "Site",
    "Sp3",
    "SpaceWeatherRecords",
    "Spk",
    "StateCovariance",
    "StateRecords",
    "StationList",
    "StationSolution",
    "TableLayout",
    "Tdm",
    "TdmSegment",
    "TdmSeries",
    "Text",
    "TrackingTable",
    "VariableTerms",
    "describe",
    "read",
    "read_auroral_index",
    "read_blq",
    "read_cpf",
    "read_crd",
    "read_eop",
    "read_gdr",
    "read_geoid",
    "read_icgem",
    "read_layer",
    "read_leap_seconds",
    "read_ocean_tides",
    "read_oem",
    "read_omm",
    "read_opm",
    "read_outlines",
    "read_post_seismic",
    "read_rinex_navigation",
    "read_rinex_observations",
    "read_sinex",
    "read_sp3",
    "read_space_weather",
    "read_spk",
    "read_station_list",
    "read_table",
    "read_tdm",
    "read_text",
    "read_tle",
    "read_yuma",
    "recognise",
    "sinex_codes",
    "unit_factor",
    "write_csv",
    "write_icgem",
    "write_layer_csv",
    "write_layer_netcdf",
    "write_oem",
    "write_opm",
    "write_rinex_observations",
    "write_sinex",
    "write_sp3",
    "write_table",
    "write_tdm",
]
