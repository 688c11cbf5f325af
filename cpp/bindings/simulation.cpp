#include "bindings/topics.hpp"

namespace dspfast::bindings {

void bind_simulation(pybind11::module_& /*module*/) {}

}  // namespace dspfast::bindings
