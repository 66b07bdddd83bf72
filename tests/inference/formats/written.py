"""One ECG as each program and device writes it, made without the code under test."""

import base64
import json
import struct
from datetime import time

import numpy as np

NAME = "Erika Mustermann"
BORN = "1964-08-12"


def beating(fs, seconds=6.0, bpm=72):
    """Whole microvolts: a QRS of 1.2 mV and a T wave, on a wandering baseline."""
    t = np.arange(round(seconds * fs)) / fs
    phase = t % (60 / bpm)
    waves = 1200 * np.exp(-(((phase - 0.3) / 0.015) ** 2)) + 250 * np.exp(-(((phase - 0.55) / 0.05) ** 2))
    noise = np.random.default_rng(0).normal(0, 6, len(t))
    return np.rint(waves + 60 * np.sin(2 * t) - 120 + noise).astype(int)


def edf(path, microvolts, fs, *, bits=16, annotations=(), others=(), label="ECG", **more):
    import edfio

    file, signal = (edfio.Edf, edfio.EdfSignal) if bits == 16 else (edfio.Bdf, edfio.BdfSignal)
    top = 2 ** (bits - 1)
    exact = {"physical_range": (-top, top - 1), "physical_dimension": "uV"}
    signals = [signal(np.asarray(values, float), rate, label=name) for name, values, rate in others]
    signals.append(signal(np.asarray(microvolts, float), fs, label=label, **exact))
    patient = edfio.Patient(code="MRN-4711", name=NAME.replace(" ", "_"))
    marks = [edfio.EdfAnnotation(*each) for each in annotations]
    file(signals, patient=patient, annotations=marks, starttime=time(22, 30, 5), **more).write(path)
    return path


def ishne_header(count, fs, codes, magic=b"ISHNE1.0"):
    header = bytearray(522)
    struct.pack_into("<8sH4i", header, 0, magic, 0, 6, count, 522, 528)
    struct.pack_into("40s40s20s", header, 28, *NAME.encode().split(), b"MRN-4711")
    struct.pack_into("<4h", header, 150, 22, 30, 5, len(codes))
    struct.pack_into(f"<{len(codes)}h", header, 158, *codes)
    struct.pack_into(f"<{len(codes)}h", header, 206, *[1000] * len(codes))
    struct.pack_into("<h", header, 272, fs)
    return bytes(header) + b"notes\0"


def ishne(path, microvolts, fs, count=None):
    frames = np.column_stack([microvolts, -np.asarray(microvolts)]).astype("<i2")
    path.write_bytes(ishne_header(count or len(frames), fs, [6, 11]) + frames.tobytes())
    return path


def dicom(path, microvolts, fs, padding=None):
    """Half a microvolt a step, over a baseline of 100 µV, after a median beat."""
    from pydicom import Dataset, FileMetaDataset
    from pydicom.uid import ExplicitVRLittleEndian, TwelveLeadECGWaveformStorage

    def item(**fields):
        dataset = Dataset()
        dataset.update(fields)
        return dataset

    def group(values, originality):
        source = item(CodeValue="5.6.3-9-2", CodingSchemeDesignator="SCPECG", CodeMeaning="Einthoven 2")
        channel = item(ChannelSensitivity=1, ChannelSensitivityCorrectionFactor=0.5, ChannelBaseline=100)
        channel.update(
            {"ChannelSourceSequence": [source], "ChannelSensitivityUnitsSequence": [item(CodeValue="uV")]}
        )
        made = item(NumberOfWaveformChannels=1, NumberOfWaveformSamples=len(values), SamplingFrequency=fs)
        made.update({"WaveformOriginality": originality, "ChannelDefinitionSequence": [channel]})
        made.update({"WaveformBitsAllocated": 16, "WaveformSampleInterpretation": "SS"})
        made.add_new("WaveformData", "OW", (2 * (np.asarray(values) - 100)).astype("<i2").tobytes())
        if padding is not None:
            made.add_new("WaveformPaddingValue", "OW", struct.pack("<h", 2 * (padding - 100)))
        return made

    dataset = item(PatientName=NAME, PatientID="MRN-4711", AcquisitionDateTime="20250301223005")
    dataset.update({"SOPClassUID": TwelveLeadECGWaveformStorage, "SOPInstanceUID": "1.2.3"})
    dataset.WaveformSequence = [group(microvolts[:100], "DERIVED"), group(microvolts, "ORIGINAL")]
    dataset.file_meta = FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = ExplicitVRLittleEndian
    dataset.save_as(path, enforce_file_format=True)
    return path


def aecg(path, microvolts, fs):
    def leads(values):
        digits = " ".join(str(2 * (value - 100)) for value in values)
        return f"""<component><sequenceSet>
          <component><sequence><code code="TIME_ABSOLUTE"/><value>
            <head value="20250301223005"/>
            <increment value="{1 / fs:.6f}" unit="s"/></value></sequence></component>
          <component><sequence><code code="MDC_ECG_LEAD_II"/><value><origin value="0.1" unit="mV"/>
            <scale value="0.5" unit="uV"/><digits>{digits}</digits></value></sequence></component>
        </sequenceSet></component>"""

    path.write_text(
        f"""<!-- An example --><AnnotatedECG xmlns="urn:hl7-org:v3">
        <componentOf><trialSubject><id extension="MRN-4711"/><name>{NAME}</name></trialSubject></componentOf>
        <component><series><code code="RHYTHM"/>
          <derivation><derivedSeries>{leads(microvolts[:100])}</derivedSeries></derivation>{leads(microvolts)}
        </series></component></AnnotatedECG>"""
    )
    return path


def kardia(path, microvolts, fs):
    def block(name, content):
        body = name + struct.pack("<I", len(content)) + content
        return body + struct.pack("<I", sum(body))

    blocks = [
        block(b"info", b"2025-03-01T22:30:05.000+01:00".ljust(264, b"\0")),
        block(b"fmt ", struct.pack("<BHHBH", 1, fs, 500, 0, 0)),
        block(b"avg ", bytes(20)),
        block(b"ecg ", (2 * microvolts).astype("<i2").tobytes()),
    ]
    path.write_bytes(b"ALIVE\0\0\0" + struct.pack("<I", 4) + b"".join(blocks))
    return path


def matlab(path, microvolts, fs, version="5"):
    from scipy.io import savemat

    variables = {"data": np.vstack([microvolts, -microvolts]), "Fs": fs, "units": "uV"}
    with path.open("wb") as file:
        savemat(file, {"ECG": variables | {"name": NAME}} if version == "5" else variables, format=version)
    return path


def matlab_73(path, microvolts, fs):
    import h5py

    with h5py.File(path, "w", userblock_size=512) as file:
        texts = [[ord(letter) for letter in text] for text in ("uV", "RESP", "II")]
        arrays = {"signal": [-microvolts, microvolts], "fs": [[fs]], "unit": np.transpose(texts[:1])}
        arrays |= {f"#refs#/{n}": np.transpose([text]) for n, text in enumerate(texts[1:])}
        for name, values in arrays.items():
            is_text = name not in ("signal", "fs")
            made = file.create_dataset(name, data=np.array(values, "u2" if is_text else "f8"))
            made.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")
        cell = file.create_dataset(
            "labels", data=[[file[f"#refs#/{n}"].ref for n in (0, 1)]], dtype=h5py.ref_dtype
        )
        cell.attrs["MATLAB_class"] = np.bytes_("cell")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def npz(path, microvolts, fs):
    with path.open("wb") as file:
        np.savez(file, time=np.arange(len(microvolts)) / fs, ecg_mV=(microvolts / 1000).astype("f4"))
    return path


def parquet(path, microvolts, fs):
    import pandas as pd

    moments = pd.Timestamp("2025-03-01 22:30:05+01:00") + pd.to_timedelta(
        np.arange(len(microvolts)) / fs, "s"
    )
    pd.DataFrame({"patient": NAME, "when": moments, "ECG (uV)": microvolts}).to_parquet(path)
    return path


def workbook(path, *sheets):
    import openpyxl

    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def xlsx(path, microvolts, fs):
    rows = [[f"=A{number}+1/$E$1", int(value)] for number, value in enumerate(microvolts[1:], 3)]
    top = [["Patient", NAME, None, "Divisor", fs], ["Time (s)", "µV"], [0, int(microvolts[0])]]
    return workbook(path, [["Notes"], ["None"]], top + rows)


def text(path, *lines):
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def table(path, microvolts, fs):
    rows = (f"{n / fs:.3f};{value / 1000:.3f}".replace(".", ",") for n, value in enumerate(microvolts))
    return text(path, f"Patient;{NAME}", "Start;22:30:05", "", "Zeit;EKG", "s;mV", *rows)


def watch(path, microvolts, fs, words=("Name", "Sample Rate", " hertz", "Lead", "Unit", "µV"), mark="."):
    name, rate, hertz, lead, unit, symbol = words
    head = [f"{name},{NAME}", f'B,"{BORN}"', "C,2025-03-01 22:30:05 +0100", "D,Sinus", "E,", "F,1.90"]
    head += [
        'G,"Watch6,7"',
        f"{rate},{str(fs).replace('.', mark)}{hertz}",
        "",
        "",
        f"{lead},{lead} I",
        f"{unit},{symbol}",
        "",
    ]
    # A hundredth is added, so that every value has decimals.
    return text(path, *head, *(f"{value + 0.01:.2f}".replace(".", mark) for value in microvolts))


def samsung(path, microvolts, fs):
    head = [
        f"Name,{NAME}",
        f"Date of birth,{BORN}",
        "Recorded,2025-03-01 22:30:05",
        "Average heart rate,72 bpm",
    ]
    head += [
        "Classification,Sinus rhythm",
        "Device,Galaxy Watch4",
        f"Sample rate,{fs:.3f} Hz",
        "Lead,Lead I",
        "Unit,mV",
    ]
    return text(path, *head, *(str(value / 1000) for value in microvolts))


def polar(path, microvolts, fs):
    rows = (
        f"2025-03-01T22:30:{5 + n / fs:06.3f};{599616050941733632 + round(n * 1e9 / fs)};"
        f"{1000 * n / fs:.6f};{value}"
        for n, value in enumerate(microvolts)
    )
    return text(path, "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]", *rows)


def polar_packets(path, microvolts, fs):
    samples = [
        {"voltage": int(v), "timeStamp": 808517651478952192 + round(n * 1e9 / fs)}
        for n, v in enumerate(microvolts)
    ]
    return text(
        path,
        *(
            json.dumps({"dataType": "ECG", "data": samples[at : at + 73]})
            for at in range(0, len(samples), 73)
        ),
    )


def withings(path, microvolts, fs, readings=1):
    rows = (
        f"2025-03-01T22:30:05+01:00,Electrocardiogram,{fs},30,1,"
        f'"{",".join(map(str, microvolts[n:]))}",,{NAME},'
        for n in range(readings)
    )
    return text(
        path,
        "date,type,frequency,duration,wearposition,signal,doctor_assessment,doctor_name,checkup_date",
        *rows,
    )


def fitbit(path, microvolts, fs):
    reading = {"startTime": "2025-03-01T22:30:05.000", "waveformSamples": (10 * microvolts).tolist()}
    return text(
        path,
        json.dumps({"ecgReadings": [reading | {"samplingFrequencyHz": str(fs), "scalingFactor": 10000}]}),
    )


def kardia_json(path, microvolts, fs):
    def form(values):
        return {
            "frequency": fs,
            "mainsFrequency": 50,
            "amplitudeResolution": 500,
            "samples": {"leadI": values.tolist()},
        }

    data = {"enhanced": form(microvolts), "raw": form(2 * microvolts)}
    return text(
        path, json.dumps({"patientID": "MRN-4711", "recordedAt": "2025-03-01T22:30:05+01:00", "data": data})
    )


def health_export(path, microvolts, fs):
    samples = [
        {"date": 1740864605 + n / fs, "units": "mcV", "voltage": float(v)} for n, v in enumerate(microvolts)
    ]
    reading = {"start": "2025-03-01 22:30:05 +0100", "samplingFrequency": fs, "voltageMeasurements": samples}
    return text(path, json.dumps({"data": {"ecg": [reading]}}, indent=1))


def opensignals(path, microvolts, fs, lost=()):
    device = {
        "sensor": ["EDA", "ECG"],
        "column": ["nSeq", "I1", "A1", "A2"],
        "label": ["A1", "A2"],
        "convertedValues": 1,
    }
    device |= {"sampling rate": fs, "resolution": [4, 1, 10, 10], "time": "22:30:5.0"}
    rows = (
        f"{n % 16}\t0\t{n // 9 % 50}\t{value / 1000}\t" for n, value in enumerate(microvolts) if n not in lost
    )
    return text(
        path, "# OpenSignals Text File Format", f"# {json.dumps({'00:07': device})}", "# EndOfHeader", *rows
    )


#: Each gives calibrated samples at a stated rate.
def _encoded(microvolts):
    return base64.b64encode(np.asarray(microvolts).astype("<i2").tobytes()).decode()


def muse(path, microvolts, fs):
    def waveform(kind, values):
        return (
            f"<Waveform><WaveformType>{kind}</WaveformType><SampleBase>{fs}</SampleBase><LeadData>"
            f"<LeadSampleCountTotal>{len(values)}</LeadSampleCountTotal><LeadID>II</LeadID>"
            "<LeadAmplitudeUnitsPerBit>0.5</LeadAmplitudeUnitsPerBit>"
            "<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits>"
            f"<WaveFormData>{_encoded(2 * values)}</WaveFormData></LeadData></Waveform>"
        )

    first, last = NAME.split()
    return text(
        path,
        '<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE RestingECG SYSTEM "restecg.dtd"><RestingECG>',
        f"<PatientDemographics><PatientID>MRN-4711</PatientID><PatientLastName>{last}</PatientLastName>",
        f"<PatientFirstName>{first}</PatientFirstName><DateofBirth>08-12-1964</DateofBirth>",
        "</PatientDemographics><TestDemographics><AcquisitionTime>22:30:05</AcquisitionTime>",
        "<AcquisitionDate>03-01-2025</AcquisitionDate></TestDemographics>",
        waveform("Median", microvolts[:100]) + waveform("Rhythm", microvolts) + "</RestingECG>",
    )


def mortara(path, microvolts, fs):
    first, last = NAME.split()
    return text(
        path,
        '<?xml version="1.0" encoding="UTF-8"?><ECG ACQUISITION_TIME="20250301223005">',
        f'<SUBJECT LAST_NAME="{last}" FIRST_NAME="{first}" ID="MRN-4711" DOB="19640812"/>',
        f'<CHANNEL OFFSET="0" BITS="16" FORMAT="SIGNED" UNITS_PER_MV="2000" DURATION="{len(microvolts)}"',
        f' SAMPLE_FREQ="{fs}" NAME="II" ENCODING="BASE64" DATA="{_encoded(2 * microvolts)}"/></ECG>',
    )


def mfer(path, microvolts, fs):
    """Big-endian, with one channel of lead II in steps of 1 µV."""
    samples = np.asarray(microvolts).astype(">i2").tobytes()
    fields = [
        (0x40, b"MFR ".ljust(32)),
        (0x81, "^^".join(reversed(NAME.split())).encode()),
        (0x85, struct.pack(">H5B2H", 2025, 3, 1, 22, 30, 5, 0, 0)),
        (0x0B, struct.pack(">BbH", 0, 0, fs)),
        (0x0C, struct.pack(">BbH", 0, -6, 1)),
        (0x04, struct.pack(">H", len(microvolts))),
        (0x05, b"\1"),
        (0x06, b"\1"),
        (0x09, b"\2"),
    ]
    head = b"".join(bytes([tag, len(value)]) + value for tag, value in fields)
    path.write_bytes(head + b"\x1e\x84" + struct.pack(">I", len(samples)) + samples)
    return path


WRITERS = {
    writer.__name__: writer
    for writer in (
        *(edf, ishne, dicom, aecg, kardia, matlab, matlab_73, npz, parquet, xlsx, table, watch, samsung),
        *(polar, polar_packets, withings, fitbit, kardia_json, health_export, opensignals),
        *(muse, mortara, mfer),
    )
}
