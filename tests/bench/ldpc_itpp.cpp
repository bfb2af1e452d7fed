// Times IT++'s sum-product decoder on the code and frames that ldpc_speed.c saved.
//
//   c++ -O2 ldpc_itpp.cpp -litpp -o ldpc_itpp && ./ldpc_itpp FRAMES_FILE
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <fstream>
#include <vector>

#include <itpp/itcomm.h>

template <typename T> static T take(std::ifstream &in)
{
    T value{};
    in.read(reinterpret_cast<char *>(&value), sizeof value);
    return value;
}

int main(int argc, char **argv)
{
    std::ifstream in(argc == 2 ? argv[1] : "", std::ios::binary);
    const auto length = take<int32_t>(in);
    const auto rows = take<int32_t>(in);
    const auto frames = take<int32_t>(in);
    const auto iterations = take<int32_t>(in);
    if (!in) {
        std::fputs("usage: ldpc_itpp FRAMES_FILE, a file that ldpc_speed wrote\n", stderr);
        return 2;
    }
    itpp::LDPC_Parity checks(rows, length);
    for (int row = 0; row < rows; row++)
        for (auto weight = take<int32_t>(in); weight > 0; weight--)
            checks.set(row, take<int32_t>(in), 1);
    itpp::LDPC_Code code(&checks);
    // Like ours, it tests the checks before the first iteration and after each.
    code.set_exit_conditions(iterations, true, true);

    std::vector<itpp::QLLRvec> heard(frames, itpp::QLLRvec(length));
    for (auto &frame : heard)
        for (int bit = 0; bit < length; bit++)
            frame[bit] = code.get_llrcalc().to_qllr(take<float>(in));

    int errors = 0;
    itpp::QLLRvec beliefs;
    const auto start = std::chrono::steady_clock::now();
    for (const auto &frame : heard) {
        code.bp_decode(frame, beliefs);
        errors += itpp::min(beliefs) < 0;
    }
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
    std::printf("{\"frames\": %d, \"frame_errors\": %d, \"seconds\": %g}\n", frames, errors,
                spent.count());
}
