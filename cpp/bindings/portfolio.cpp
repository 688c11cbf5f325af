#include <cstdint>
#include <utility>
#include <vector>

#include "bindings/calls.hpp"
#include "bindings/topics.hpp"
#include "portfolio/own_jumps.hpp"
#include "portfolio/scenarios.hpp"
#include "portfolio/series.hpp"

namespace dspfast::bindings {

// From a BurstSource of dspfast._portfolio.counts, which keeps the terms alive.
static BurstSource from_python(py::handle source, As<BurstSource>) {
  const auto fields = as<py::tuple>(source);
  return {as<Term>(fields[0]),   as<const Term*>(fields[1]), as<double>(fields[2]),
          as<double>(fields[3]), as<double>(fields[4]),      as<double>(fields[5])};
}

static SharedEvents from_python(py::handle events, As<SharedEvents>) {
  return {span_of(events.attr("counts")), as<bool>(events.attr("is_law")),
          as<Integers>(events.attr("names")), span_of(events.attr("loadings"))};
}

// Views of a ScenarioBook of dspfast._portfolio.drawing.
static ScenarioBook from_python(py::handle book, As<ScenarioBook>) {
  return {.exposure = span_of(book.attr("exposure")),
          .once = span_of<const bool>(book.attr("once")),
          .own_rates = span_of(book.attr("own_rates")),
          .own_names = as<Integers>(book.attr("own_names")),
          .own_sizes = as<Integers>(book.attr("own_sizes")),
          .shared = as<std::vector<SharedEvents>>(book.attr("shared")),
          .seed = as<std::uint64_t>(book.attr("seed"))};
}

static py::object to_python(BurstTable table, As<BurstTable>) {
  return py::make_tuple(array_from(std::move(table.rates)), array_from(std::move(table.lengths)),
                        table.tail);
}

static py::object to_python(OwnJumps jumps, As<OwnJumps>) {
  return py::make_tuple(array_from(std::move(jumps.rates)), jumps.beyond);
}

static bool has_absolute_accuracy(const Term& term) {
  return term.traits().accuracy == Accuracy::absolute;
}

void bind_portfolio(py::module_& module) {
  module.def("product", unlocked<product>);
  module.def("composition", unlocked<composition>);
  module.def("compound_poisson", unlocked<compound_poisson>);
  module.def("evaluate_near_one", unlocked<evaluate_near_one>);
  module.def("sweep_noise", locked<sweep_noise>);

  module.attr("PROBE_MEAN") = kProbeMean;
  module.attr("PROBE_ORDER") = kProbeOrder;
  module.def("has_absolute_accuracy", locked<has_absolute_accuracy>);
  module.def("burst_table", unlocked<burst_table>);
  module.def("own_jumps", unlocked<own_jumps>);
  module.def("weigh_own_jumps", unlocked<weigh_own_jumps>);

  module.def("draw_scenarios", unlocked<draw_scenarios>);
  module.def("sum_group_losses", unlocked<sum_group_losses>);
}

}  // namespace dspfast::bindings
