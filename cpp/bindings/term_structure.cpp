#include "bindings/topics.hpp"

namespace dspfast::bindings {

void bind_term_structure(pybind11::module_& /*module*/) {}

}  // namespace dspfast::bindings
