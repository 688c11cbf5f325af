#include "bindings/topics.hpp"

namespace dspfast::bindings {

void bind_portfolio(pybind11::module_& /*module*/) {}

}  // namespace dspfast::bindings
