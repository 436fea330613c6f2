// The spectrum of the noise, read from the pauses of a recording: in each bin, a low quantile over
// time of the smoothed power.
//
// A held note never pauses, so that would take it for noise. It shows as a narrow peak that is
// steadier than noise can be, or very tall, and there the spectrum falls to the level around it.
#pragma once

#include "maxsparse/estimate/detail_noise.hpp"
#include "maxsparse/fields/audio/spectrogram.hpp"

namespace maxsparse::audio {

class NoiseListener {
 public:
  /// Takes the analysed frames whose middles lie in [first, end). Digital silence does not count.
  void listen(Spectrogram& spectrogram, Index first, Index end) {
    constexpr Index reach = 4;
    Vector loudness = Vector::Zero(spectrogram.frames);
    for (Index k = 0; k < spectrogram.bins; ++k) {
      combine(1, loudness.data(), 1, spectrogram[k], loudness.data(), loudness.size());
    }
    // Two frames share a transform, so a silent one picks up the other's rounding.
    const double silence = 1e-24 * loudness.maxCoeff();
    std::vector<Index> heard;
    for (Index f = reach; f + reach < spectrogram.frames; f += overlap) {
      const bool is_own = spectrogram.centre(f) >= first && spectrogram.centre(f) < end;
      if (is_own && view(&loudness[f - reach], 2 * reach + 1).minCoeff() > silence)
        heard.push_back(f);
    }
    spectrogram.smooth_over_frames<reach>();
    spectrogram.smooth_over_bins();
    powers_.resize(spectrogram.bins);
    for (Index k = 0; k < spectrogram.bins; ++k) {
      std::vector<double>& powers = powers_[k];
      const Index before = length(powers);
      powers.resize(before + heard.size());
      for (Index n = 0; n < length(heard); ++n) powers[before + n] = spectrogram[k][heard[n]];
    }
  }

  /// How many moments it has heard.
  [[nodiscard]] Index count() const { return powers_.empty() ? 0 : length(powers_[0]); }

  /// Needs a count above zero.
  NoiseSpectrum spectrum() {
    // For noise alone, that quantile of the mean of 9 frames and 3 bins is 0.58 of the power, and
    // 0.6 of the median. A tone's is close to its median.
    constexpr double quiet_share = 0.1, quiet_level = 0.58, steady_level = 0.75;
    const Index bins = length(powers_);
    NoiseSpectrum noise(bins);
    std::vector<bool> is_steady(bins);
    for (Index k = 0; k < bins; ++k) {
      const double quiet = quantile_of(powers_[k], quiet_share);
      Index close = 0;
      for (const double power : powers_[k]) close += steady_level * power < quiet ? 1 : 0;
      noise[k] = quiet / quiet_level, is_steady[k] = 2 * close > count();
    }
    return without_notes(noise, is_steady);
  }

 private:
  static NoiseSpectrum without_notes(const NoiseSpectrum& noise,
                                     const std::vector<bool>& is_steady) {
    constexpr double steady_peak = 3, any_peak = 30;  // Over the level around.
    constexpr Index reach = 32;  // 1 kHz, which holds a few harmonics and the gaps between them.
    const Index bins = noise.size();
    constexpr Index width = 2 * reach + 1;
    std::vector<double> padded(bins + 2 * reach), nearby;
    for (Index n = 0; n < length(padded); ++n) {
      const Index bin = std::abs(n - reach) % (2 * bins - 2);
      padded[n] = noise[std::min(bin, 2 * bins - 2 - bin)];
    }
    // The level around a bin is the lower quartile. Counting compares with it, without sorting.
    const auto stands_out = [&](Index k, double factor) {
      const double level = noise[k] / factor;
      Index below = 0;
      for (Index n = k; n < k + width; ++n) below += padded[n] < level ? 1 : 0;
      return below > width / 4;
    };
    NoiseSpectrum kept = noise;
    for (Index k = 0; k < bins; ++k) {
      bool is_note = stands_out(k, any_peak);
      for (Index n = std::max<Index>(k - 1, 0); n < std::min(k + 2, bins); ++n) {
        is_note = is_note || (is_steady[n] && stands_out(n, steady_peak));
      }
      if (!is_note) continue;
      nearby.assign(padded.begin() + k, padded.begin() + k + width);
      kept[k] = std::min(noise[k], quantile_of(nearby, 0.25));
    }
    return kept;
  }

  std::vector<std::vector<double>> powers_;  ///< For each bin.
};

}  // namespace maxsparse::audio
