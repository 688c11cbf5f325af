#include "simulation/plan.hpp"

#include <array>
#include <cmath>
#include <stdexcept>
#include <string>

#include "hazards/closed_form.hpp"
#include "hazards/deterministic.hpp"
#include "hazards/levy/function_rate.hpp"
#include "hazards/sum.hpp"
#include "simulation/levy.hpp"
#include "simulation/parts.hpp"

namespace dspfast::simulation {
namespace {

class Planner {
 public:
  explicit Planner(const Schedule& schedule) : schedule_(schedule) {}

  void add(const Term& term) {
    if (const auto* sum = dynamic_cast<const SumTerm*>(&term)) {
      for (const auto& part : sum->terms()) add(*part);
    } else if (const auto* closed = dynamic_cast<const ClosedFormTerm*>(&term)) {
      add_closed_form(*closed);
    } else if (const auto* levy = dynamic_cast<const LevyTerm*>(&term)) {
      plan_levy(*levy, schedule_, parts);
    } else if (const auto* function = dynamic_cast<const FunctionRateTerm*>(&term)) {
      plan_function_rate(*function, schedule_, parts);
    } else if (const auto* known = dynamic_cast<const DeterministicTerm*>(&term)) {
      add_known(*known);
    } else {
      throw std::invalid_argument(
          "a CumulantHazard cannot be simulated: psi gives the law of the hazard between two "
          "times, and that defines no paths");
    }
  }

  std::vector<Part> parts;

 private:
  template <class Walk, class Tabulate>
  void add_piecewise(const Term& term, Walk walk, Tabulate tabulate) {
    parts.push_back(piecewise(schedule_.cut(term.breaks(), kNoSteps), walk, tabulate));
  }

  void add_known(const DeterministicTerm& term) {
    const bool on_dates = dynamic_cast<const RiskyDatesTerm*>(&term) != nullptr;
    add_piecewise(term, walk_known, [&term, on_dates](std::size_t name, Period piece) {
      const auto gain = static_cast<double>(term.gain(name, piece.from, piece.to));
      return Timed<double>{{on_dates ? piece.to : piece.from, piece.to}, gain};
    });
  }

  // Adds a part that calls walk(paths, schedule, parameters, weight).
  template <class Walk>
  void add_with_parameters(const ClosedFormInputs& inputs, Walk walk) {
    parts.emplace_back([&inputs, &schedule = schedule_, walk](const Paths& paths) {
      std::array<double, ClosedFormInputs::kMostParameters> values{};
      for (std::size_t i = 0; i < values.size() && inputs.parameter[i].data; ++i) {
        values[i] = inputs.parameter[i][paths.name];
      }
      walk(paths, schedule, values, inputs.weight[paths.name]);
    });
  }

  void add_closed_form(const ClosedFormTerm& term) {
    const ClosedFormInputs& in = term.inputs();
    const auto weight = [&in](std::size_t name, Period piece) {
      return in.from <= piece.from && piece.to <= in.until ? in.weight[name] : 0;
    };
    const auto add_drift = [&](Column rate) {
      add_piecewise(term, walk_known, [=](std::size_t name, Period piece) {
        return Timed<double>{piece, weight(name, piece) * rate[name] * piece.length()};
      });
    };
    const std::string_view model = term.model();
    if (model == "Poisson") {
      add_drift(in.parameter[0]);
    } else if (model == "CMY") {
      add_piecewise(term, walk_tempered, [&in, weight](std::size_t name, Period piece) {
        const auto& [C, M, Y, scale, drift, unused] = in.parameter;
        return Timed<TemperedJumps>{
            piece, TemperedJumps::of(C[name], M[name], Y[name], weight(name, piece) * scale[name])};
      });
      add_drift(in.parameter[4]);
    } else if (model == "Sato") {
      add_with_parameters(in, [](auto& paths, auto& schedule, auto& values, double w) {
        const auto [C, M, Y, exponent, fifth, sixth] = values;
        walk_sato(paths, schedule, TemperedJumps::of(C, M, Y, w), exponent);
      });
    } else if (model == "CIR" || model == "JumpCIR") {
      // w times a square-root process is one too.
      add_with_parameters(in, [](auto& paths, auto& schedule, auto& values, double w) {
        const auto [speed, mean, vol, intensity, jump_rate, jump_mean] = values;
        walk_square_root(
            paths, schedule,
            {speed, w * mean, std::sqrt(w) * vol, w * intensity, jump_rate, w * jump_mean});
      });
    } else if (model == "GammaOU") {
      add_with_parameters(in, [](auto& paths, auto& schedule, auto& values, double w) {
        const auto [speed, a, b, intensity, fifth, sixth] = values;
        walk_ou(paths, schedule, speed, w * intensity, {speed * a, w / b, -1});
      });
    } else if (model == "InverseGaussianOU") {
      // The driver is an inverse Gaussian process plus a compound Poisson one, and the intensity is
      // linear in it.
      for (const double Y : {0.5, -0.5}) {
        add_with_parameters(in, [Y](auto& paths, auto& schedule, auto& values, double w) {
          const auto [speed, a, b, intensity, fifth, sixth] = values;
          walk_ou(paths, schedule, speed, Y > 0 ? w * intensity : 0,
                  {speed * a * b / 4, 2 * w / (b * b), Y});
        });
      }
    } else {
      throw std::invalid_argument("no simulation scheme is known for " + std::string(model));
    }
  }

  const Schedule& schedule_;
};

}  // namespace

std::vector<Part> plan(const Term& term, const Schedule& schedule) {
  Planner planner(schedule);
  planner.add(term);
  return std::move(planner.parts);
}

}  // namespace dspfast::simulation
