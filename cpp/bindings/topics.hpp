// One function a file. Each fills the submodule of dspfast._core that bears its name, and has a
// stub of that name in python/dspfast/_core/.
#pragma once

#include <pybind11/pybind11.h>

namespace dspfast::bindings {

void bind_bell(pybind11::module_& module);
void bind_hazards(pybind11::module_& module);
void bind_engine(pybind11::module_& module);
void bind_levy(pybind11::module_& module);
void bind_simulation(pybind11::module_& module);
void bind_portfolio(pybind11::module_& module);
void bind_defaults(pybind11::module_& module);
void bind_prices(pybind11::module_& module);
void bind_structural(pybind11::module_& module);
void bind_term_structure(pybind11::module_& module);

}  // namespace dspfast::bindings
