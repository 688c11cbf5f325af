#include <string>
#include <vector>

#include "bindings/calls.hpp"
#include "bindings/topics.hpp"
#include "prices/bootstrap.hpp"
#include "prices/calibration.hpp"
#include "prices/costly_fit.hpp"
#include "prices/pricing.hpp"
#include "structural/solver.hpp"

namespace dspfast::bindings {

static FreeParameter from_python(py::handle parameter, As<FreeParameter>) {
  const auto fields = as<py::tuple>(parameter);
  return {as<int>(fields[0]), as<double>(fields[1]), as<double>(fields[2]), as<double>(fields[3]),
          as<int>(fields[4])};
}

static SearchSpace from_python(py::handle free, As<SearchSpace>) {
  return SearchSpace(as<std::vector<FreeParameter>>(free));
}

static Residuals from_python(py::handle function, As<Residuals>) {
  return [function](const std::vector<double>& parameters) {
    const py::gil_scoped_acquire lock;
    return as<std::vector<double>>(function(parameters));
  };
}

namespace {

Contracts new_contracts(Matrix maturities, int frequency, Floats breaks, Rows rates) {
  return {maturities.size, maturities, frequency, steps_of(breaks, rates)};
}

Quotes new_quotes(const Contracts& contracts, Rows spreads, Rows upfronts, Column recovery,
                  const Term* factors) {
  return {contracts, spreads, upfronts, recovery, factors};
}

py::array_t<bool> calibrate_book(const std::string& model, const Quotes& quotes, Rows weights,
                                 const SearchSpace& space, Rows starts, int threads,
                                 const py::array& fitted) {
  const auto size = static_cast<int>(fitted.shape(1));
  py::array_t<bool> converged(fitted.shape(0));
  bool* flags = converged.mutable_data();
  double* parameters = as<double*>(fitted);
  {
    const py::gil_scoped_release release;
    calibrate({model, quotes, weights, space, starts, size}, parameters, flags, threads);
  }
  return converged;
}

bool fit_function(const Residuals& residuals, const SearchSpace& space, Matrix starts, int threads,
                  double* fitted) {
  return fit_costly(residuals, space, starts, starts.size, fitted, threads);
}

}  // namespace

void bind_prices(py::module_& module) {
  bind_class<new_contracts>(module, "Contracts");
  bind_class<new_quotes>(module, "Quotes");
  module.attr("barrier_noise") = structural::kTolerance;
  module.def("legs", unlocked<price_legs>);
  module.def("payments", unlocked<price_payments>);
  module.def("bootstrap", unlocked<bootstrap>);
  module.def("calibrate", locked<calibrate_book>);
  module.def("fit_costly", unlocked<fit_function>);
}

}  // namespace dspfast::bindings
