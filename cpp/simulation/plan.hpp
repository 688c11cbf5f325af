// From a Term to the parts that simulate it.
#pragma once

#include <functional>
#include <optional>
#include <utility>
#include <vector>

#include "hazards/term.hpp"
#include "simulation/parts.hpp"

namespace dspfast::simulation {

// Walks the given paths, for whichever name they belong to. One that walks them more than once
// advances `part` in between.
using Part = std::function<void(Paths&)>;

// The parts may hold working storage, so each thread makes its own. They refer to both arguments.
// Throws if the term defines no paths.
std::vector<Part> plan(const Term& term, const Schedule& schedule);

// Add the parts of a hazard that is driven by any Levy measure, or whose rate is a user's function.
void plan_levy(const LevyTerm& term, const Schedule& schedule, std::vector<Part>& parts);
void plan_function_rate(const FunctionRateTerm& term, const Schedule& schedule,
                        std::vector<Part>& parts);

// table[i][j] = tabulate(pieces[i][j]), in the room that the table already has.
template <class Value, class Tabulate>
void fill(Timetable<Value>& table, const std::vector<std::vector<Period>>& pieces, Path& path,
          const Tabulate& tabulate) {
  table.resize(pieces.size());
  for (std::size_t i = 0; i < pieces.size(); ++i) {
    table[i].clear();
    for (const Period& piece : pieces[i]) {
      table[i].push_back(tabulate(piece));
      path.pace();
    }
  }
}

// The part that walks the pieces tabulate(name, period), which it works out once for each name.
template <class Value, class Tabulate>
Part piecewise(std::vector<std::vector<Period>> periods,
               void (*walk)(const Paths&, const Timetable<Value>&), const Tabulate& tabulate) {
  Timetable<Value> table;
  std::optional<std::size_t> name;
  return [=, periods = std::move(periods)](const Paths& paths) mutable {
    if (std::exchange(name, paths.name) != paths.name) {
      fill(table, periods, paths.path, [&](Period piece) { return tabulate(paths.name, piece); });
    }
    walk(paths, table);
  };
}

}  // namespace dspfast::simulation
