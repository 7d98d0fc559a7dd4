# How results print.

const FAULTS_SHOWN = 10

entries(count::Int) = count == 1 ? "1 entry" : "$count entries"

function headline(report::Report)
    (; status, count, skipped) = report
    verdict = if count == 0
        "No entry is wrong"
    elseif status in (:repaired, :incomplete)
        "Mended $(entries(count))"
    else
        "Found $(entries(count)) wrong"
    end
    return skipped == 0 ? verdict : "$verdict, but could not judge $(entries(skipped))"
end

"How sharp a check of floats was. It qualifies what passed, so a mismatch goes without."
function sharpness(report::Report)
    report.resolution > 0 && report.status in (:ok, :repaired, :incomplete) || return ""
    resolution, rms_error = round(report.resolution; sigdigits=2), round(report.rms_error; sigdigits=2)
    return " (resolution $resolution, rms error $rms_error)"
end

function Base.show(io::IO, ::MIME"text/plain", fault::Fault{T}) where {T}
    print(io, "[", join(Tuple(CartesianIndex(fault)), ", "), "]: found ", fault.found)
    print(io, isnothing(fault.expected) ? ", but the truth does not fit $T" : ", expected $(fault.expected)")
end

Base.show(io::IO, report::Report{T}) where {T} = print(io, "Report{", T, "}(", headline(report), ")")

function Base.show(io::IO, mime::MIME"text/plain", report::Report)
    print(io, headline(report), sharpness(report))
    if !isempty(report.faults)
        shown = first(report.faults, FAULTS_SHOWN)
        print(io, ":")
        for fault in shown
            print(io, "\n  ")
            show(io, mime, fault)
        end
        report.count > length(shown) && print(io, "\n  and ", report.count - length(shown), " more")
    elseif !isempty(report.rows)
        print(IOContext(io, :limit => true), ", in rows ", report.rows, " and columns ", report.cols)
    end
end

Base.show(io::IO, diagnosis::Diagnosis{T}) where {T} = print(io, "Diagnosis{", T, "}(", repr(diagnosis.sentence), ")")

function Base.show(io::IO, ::MIME"text/plain", diagnosis::Diagnosis)
    print(io, diagnosis.sentence)
    diagnosis.pattern === :nothing || print(io, "\n", diagnosis.map)
end

Base.show(io::IO, B::Prepared) = print(io, "Prepared(", summary(B.matrix), ", ", length(B.bytes), " bytes)")

function Base.showerror(io::IO, failure::MatmendError)
    print(io, "MatmendError(", repr(failure.kind), "): ", failure.detail)
    isnothing(failure.report) || print(io, "\n", repr("text/plain", failure.report; context=io))
end
