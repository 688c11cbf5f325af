#include <pybind11/complex.h>

#include <complex>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "bindings/arrays.hpp"
#include "bindings/topics.hpp"
#include "portfolio/bursts.hpp"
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

// From a BurstSource of dspfast._portfolio.counts, which keeps the terms alive.
BurstSource source_of(const py::tuple& source) {
  return {source[0].cast<const Term&>(), source[1].cast<const Term*>(), source[2].cast<double>(),
          source[3].cast<double>(),      source[4].cast<double>(),      source[5].cast<double>()};
}

void bind_jumps(py::module_& module) {
  module.def("has_absolute_accuracy",
             [](const Term& term) { return term.traits().accuracy == Accuracy::absolute; });
  module.attr("PROBE_MEAN") = kProbeMean;
  module.attr("PROBE_ORDER") = kProbeOrder;
  module.def(
      "burst_table", [](const py::tuple& source, std::size_t names, std::size_t most_entries) {
        BurstTable table = unlocked(
            [&, bursts = source_of(source)] { return burst_table(bursts, names, most_entries); });
        return py::make_tuple(to_array(std::move(table.rates)), to_array(std::move(table.lengths)),
                              table.tail);
      });
  module.def("own_jumps", [](const py::tuple& source, const py::array& units,
                             std::size_t most_points, int threads) {
    const OwnHazards names{source_of(source), span_of(units), most_points};
    OwnJumps jumps = unlocked([&] { return own_jumps(names, threads); });
    return py::make_tuple(to_array(std::move(jumps.rates)), jumps.beyond);
  });
  module.def("weigh_own_jumps", [](const py::tuple& source, const py::array& units,
                                   std::size_t most_points, const py::array& weight, int threads) {
    const OwnHazards names{source_of(source), span_of(units), most_points};
    std::vector<double> sums(names.units.size());
    unlocked([&, weights = span_of(weight)] { weigh_own_jumps(names, weights, sums, threads); });
    return to_array(std::move(sums));
  });
}

template <class T = double>
std::span<const T> field(const py::handle& record, const char* name) {
  return span_of<T>(record.attr(name).cast<py::array>());
}

// Views of a ScenarioBook of dspfast._portfolio.drawing.
ScenarioBook book_of(const py::handle& record) {
  ScenarioBook book{field(record, "exposure"),
                    field<bool>(record, "once"),
                    field(record, "own_rates"),
                    field<std::int64_t>(record, "own_names"),
                    field<std::int64_t>(record, "own_sizes"),
                    {},
                    record.attr("seed").cast<std::uint64_t>()};
  for (const py::handle events : record.attr("shared")) {
    book.shared.push_back({field(events, "counts"), events.attr("is_law").cast<bool>(),
                           field<std::int64_t>(events, "names"), field(events, "loadings")});
  }
  return book;
}

void bind_scenarios(py::module_& module) {
  module.def("draw_scenarios", [](const py::object& book, py::array& counts, py::array& losses,
                                  int threads, const py::function& report) {
    const auto tell = [&](double share) {
      const py::gil_scoped_acquire locked;
      report(share);
    };
    unlocked([&, views = book_of(book), a = output_of(counts), b = output_of(losses)] {
      draw_scenarios(views, a, b, threads, tell);
    });
  });
  module.def("sum_group_losses",
             [](const py::object& book, const py::array& paths, const py::array& weights,
                const py::array& other_weights, const py::array& group_of_name, py::array& sums) {
               const ChosenPaths chosen{span_of<std::int64_t>(paths), span_of(weights),
                                        span_of(other_weights)};
               unlocked([&, views = book_of(book), a = span_of<std::int64_t>(group_of_name),
                         b = output_of(sums)] { sum_group_losses(views, chosen, a, b); });
             });
}

}  // namespace

void bind_portfolio(py::module_& module) {
  bind_series(module);
  bind_jumps(module);
  bind_scenarios(module);
}

}  // namespace dspfast::bindings
