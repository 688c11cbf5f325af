#include <pybind11/complex.h>
#include <pybind11/stl.h>

#include <complex>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "bindings/arrays.hpp"
#include "bindings/topics.hpp"
#include "portfolio/bursts.hpp"
#include "portfolio/first_events.hpp"
#include "portfolio/own_jumps.hpp"
#include "portfolio/scenarios.hpp"
#include "portfolio/series.hpp"

namespace dspfast::bindings {
namespace {

using Complex = std::complex<double>;

template <class Work>
auto unlocked(const Work& work) {
  const py::gil_scoped_release release;
  return work();
}

// The array takes the vector over.
template <class T>
py::array_t<T> to_array(std::vector<T>&& values) {
  auto owned = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(owned.get(), [](void* p) { delete static_cast<std::vector<T>*>(p); });
  const std::vector<T>& held = *owned.release();
  return py::array_t<T>(static_cast<py::ssize_t>(held.size()), held.data(), owner);
}

void bind_series(py::module_& module) {
  module.def("product", [](const py::array& dense, const py::array& sparse) {
    return to_array(unlocked([a = span_of(dense), b = span_of(sparse)] { return product(a, b); }));
  });
  module.def("composition", [](const py::array& outer, const py::array& inner, std::size_t size,
                               double negligible) {
    return to_array(unlocked([&, a = span_of(outer), b = span_of(inner)] {
      return composition(a, b, size, negligible);
    }));
  });
  module.def("compound_poisson", [](const py::array& rates, std::size_t size, double mass_left) {
    return to_array(
        unlocked([&, a = span_of(rates)] { return compound_poisson(a, size, mass_left); }));
  });
  module.def("evaluate_near_one", [](const py::array& coefficients, const py::array& offsets,
                                     const py::array& terms, int threads) {
    std::vector<Complex> values(offsets.size());
    unlocked([&, a = span_of(coefficients), b = span_of<Complex>(offsets), c = span_of(terms)] {
      evaluate_near_one(a, b, c, values, threads);
    });
    return to_array(std::move(values));
  });
  module.def("sweep_noise", [](py::array& pmf) { sweep_noise(output_of(pmf)); });
}

void bind_jumps(py::module_& module) {
  module.def("has_absolute_accuracy",
             [](const Term& term) { return term.traits().accuracy == Accuracy::absolute; });
  module.def("burst_table", [](const Term& term, std::size_t names, double T, double negligible,
                               std::size_t most_entries) {
    BurstTable table =
        unlocked([&] { return burst_table(term, names, T, negligible, most_entries); });
    return py::make_tuple(to_array(std::move(table.rates)), to_array(std::move(table.lengths)),
                          table.tail);
  });
  module.def("own_jumps", [](const Term& term, const py::array& steps, double T,
                             std::size_t most_points, double most_beyond, int threads) {
    const OwnHazards names{term, span_of(steps), T, most_points};
    OwnJumps jumps = unlocked([&] { return own_jumps(names, most_beyond, threads); });
    return py::make_tuple(to_array(std::move(jumps.rates)), jumps.beyond);
  });
  module.def("weigh_own_jumps", [](const Term& term, const py::array& steps, double T,
                                   std::size_t most_points, const py::array& weight, int threads) {
    const OwnHazards names{term, span_of(steps), T, most_points};
    std::vector<double> sums(names.steps.size());
    unlocked([&, weights = span_of(weight)] { weigh_own_jumps(names, weights, sums, threads); });
    return to_array(std::move(sums));
  });
}

py::array first_events(const py::array& survival, const py::array& default_probability,
                       const py::array& steps, const py::array& loadings,
                       const py::array& factor_pmf, std::size_t points, double negligible,
                       int threads) {
  const FirstEvents book{span_of(survival), span_of(default_probability), span_of(steps),
                         span_of(loadings), span_of(factor_pmf),          points,
                         negligible};
  return to_array(unlocked([&] { return first_event_law(book, threads); }));
}

void scenarios(const py::array& exposure, const py::array& own_rates, const py::array& own_names,
               const py::array& own_sizes,
               const std::vector<std::pair<py::array, py::array>>& factors, bool first_only,
               std::uint64_t seed, int threads, py::array& counts, py::array& losses) {
  ScenarioBook book{span_of(exposure),
                    span_of(own_rates),
                    span_of<std::int64_t>(own_names),
                    span_of<std::int64_t>(own_sizes),
                    {},
                    first_only};
  for (const auto& [rates, loadings] : factors) {
    book.factors.push_back({span_of(rates), span_of(loadings)});
  }
  unlocked([&, a = output_of(counts), b = output_of(losses)] {
    draw_scenarios(book, seed, a, b, threads);
  });
}

}  // namespace

void bind_portfolio(py::module_& module) {
  bind_series(module);
  bind_jumps(module);
  module.def("first_event_law", first_events);
  module.def("draw_scenarios", scenarios);
}

}  // namespace dspfast::bindings
