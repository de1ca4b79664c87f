//! Second-order MAC discretisation of coupled Stokes-Darcy flow.
