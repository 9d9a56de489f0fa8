CAPI=2:
name: ::mine:1
filesets:
  rtl:
    files: [mine.v]
    file_type: verilogSource
    depend: [blmac:dsp:fir]
generate:
  fir:
    generator: blmac_core
    parameters: {name: smooth, style: fast, sample_bits: 12, filter: smooth.json, round: true}
targets:
  sim:
    filesets: [rtl]
    generate: [fir]
    flow: sim
    flow_options: {tool: icarus}
    toplevel: mine
