#include <pybind11/stl.h>

#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "bindings/arrays.hpp"
#include "bindings/topics.hpp"
#include "prices/bootstrap.hpp"
#include "prices/calibration.hpp"
#include "prices/costly_fit.hpp"
#include "prices/pricing.hpp"
#include "structural/solver.hpp"

namespace dspfast::bindings {
namespace {

using OptionalArray = std::optional<py::array>;
using FreeTuple = std::tuple<int, double, double, double, int>;

double* output_or_null(OptionalArray& array) { return array ? output_of(*array).data() : nullptr; }

Contracts new_contracts(const py::array& maturities, int frequency, const py::array& breaks,
                        const py::array& rates) {
  return {static_cast<std::size_t>(maturities.shape(0)), rows_of(maturities), frequency,
          steps_of(breaks, rates)};
}

Quotes new_quotes(const Contracts& contracts, const py::array& spreads, const py::array& upfronts,
                  const py::array& recovery, const Term* factors) {
  return {contracts, rows_of(spreads), rows_of(upfronts), column_of(recovery), factors};
}

SearchSpace space_of(const std::vector<FreeTuple>& free) {
  std::vector<FreeParameter> parameters;
  parameters.reserve(free.size());
  for (const auto& [index, lower, upper, offset, power] : free) {
    parameters.push_back({index, lower, upper, offset, power});
  }
  return SearchSpace(std::move(parameters));
}

void legs(const Term& term, const Contracts& contracts, const py::array& t, const py::array& orders,
          double noise, int threads, py::array& protection, OptionalArray annuity) {
  const Legs out{output_of(protection).data(), output_or_null(annuity)};
  const Valuation valuation{column_of(t), rows_of(orders)};
  const py::gil_scoped_release unlocked;
  price_legs(term, contracts, valuation, noise, out, threads);
}

void payments(const Term& term, const Contracts& contracts, const py::array& t,
              const py::array& orders, const OptionalArray& kept, int threads, py::array& principal,
              OptionalArray coupons) {
  const Payments out{output_of(principal).data(), output_or_null(coupons)};
  const Valuation valuation{column_of(t), rows_of(orders)};
  const Column shares = kept ? column_of(*kept) : Column{};
  const py::gil_scoped_release unlocked;
  price_payments(term, contracts, valuation, shares, out, threads);
}

void bootstrap_book(const Quotes& quotes, int threads, py::array& hazards, py::array& limits) {
  double* hazard_data = output_of(hazards).data();
  double* limit_data = output_of(limits).data();
  const py::gil_scoped_release unlocked;
  bootstrap(quotes, hazard_data, limit_data, threads);
}

py::array_t<bool> calibrate_book(const std::string& model, const Quotes& quotes,
                                 const py::array& weights, const std::vector<FreeTuple>& free,
                                 const py::array& starts, int threads, py::array& fitted) {
  const Calibration problem{model,          quotes,          rows_of(weights),
                            space_of(free), rows_of(starts), static_cast<int>(fitted.shape(1))};
  py::array_t<bool> converged(fitted.shape(0));
  bool* flags = converged.mutable_data();
  double* parameters = output_of(fitted).data();
  {
    const py::gil_scoped_release unlocked;
    calibrate(problem, parameters, flags, threads);
  }
  return converged;
}

bool fit_function(const py::function& function, const std::vector<FreeTuple>& free,
                  const py::array& starts, int threads, py::array& fitted) {
  const Residuals residuals = [&](const std::vector<double>& parameters) {
    const py::gil_scoped_acquire lock;
    return function(parameters).cast<std::vector<double>>();
  };
  const Rows rows = rows_of(starts);
  const auto count = static_cast<std::size_t>(starts.shape(0));
  double* parameters = output_of(fitted).data();
  const py::gil_scoped_release unlocked;
  return fit_costly(residuals, space_of(free), rows, count, parameters, threads);
}

}  // namespace

void bind_prices(py::module_& module) {
  py::class_<Contracts>(module, "Contracts")
      .def(py::init(&new_contracts), py::keep_alive<1, 2>(), py::keep_alive<1, 4>(),
           py::keep_alive<1, 5>());
  py::class_<Quotes>(module, "Quotes")
      .def(py::init(&new_quotes), py::keep_alive<1, 2>(), py::keep_alive<1, 3>(),
           py::keep_alive<1, 4>(), py::keep_alive<1, 5>(), py::keep_alive<1, 6>());
  module.attr("barrier_noise") = structural::kTolerance;
  module.def("legs", legs);
  module.def("payments", payments);
  module.def("bootstrap", bootstrap_book);
  module.def("calibrate", calibrate_book);
  module.def("fit_costly", fit_function);
}

}  // namespace dspfast::bindings
