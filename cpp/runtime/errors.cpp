#include "runtime/errors.hpp"

#include <array>
#include <charconv>

namespace dspfast {

std::string to_text(double value) {
  std::array<char, 32> text{};
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

}  // namespace dspfast
