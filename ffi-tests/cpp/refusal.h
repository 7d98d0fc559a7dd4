// What the C++ tests share.
#ifndef REFUSAL_H
#define REFUSAL_H

#include <cstring>

#include "matmend.hpp"

// Whether the call throws that status, with the text in its message.
template <class Call> bool refuses(matmend_status status, const char *text, Call call) {
    try {
        call();
    } catch (const matmend::error &e) {
        return e.status == status && std::strstr(e.what(), text);
    }
    return false;
}

#define REFUSES(status, text, call) CHECK(refuses(status, text, [&] { (void)(call); }))

#endif
