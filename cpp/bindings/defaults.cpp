#include "bindings/topics.hpp"

namespace dspfast::bindings {

void bind_defaults(pybind11::module_& /*module*/) {}

}  // namespace dspfast::bindings
