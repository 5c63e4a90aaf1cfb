// Package satellite describes satellites and their transmitters, and finds
// them in the built-in catalogue, in files, and among the generic modes.
package satellite

// Satellite is what a receiver needs to know of a spacecraft.
type Satellite struct {
	Name         string
	NORAD        int // 0 for a generic mode
	Aliases      []string
	Transmitters []Transmitter
}

// Transmitter is one downlink. Modulations and framings bear their SatYAML
// names, such as "FSK" and "AX.25 G3RUH"; case and punctuation do not matter.
type Transmitter struct {
	Name        string
	FrequencyHz float64 // 0 if unknown

	Modulation    string
	BaudRate      float64
	DeviationHz   float64 // FSK, or AFSK's tones from their centre; 0 if unknown; negative inverts
	CarrierHz     float64 // the audio centre of AFSK or PM, or of a signal in SSB audio; 0 for the usual one
	FMDeviationHz float64 // of the FM carrier that bears AFSK or PM; 0 if unknown

	Framing string
	Options map[string]string // the framing's parameters, by their registry names

	Protocol  string     // what a frame holds, as in pdu.PDU; empty for the framing's usual one
	Telemetry []string   // names or paths of telemetry layouts
	Pictures  string     // name of the picture format, if frames carry one
	Transport *Transport // how packets lie across frames, if they do
}

// Transport is a layer that carries packets in a run of frames.
type Transport struct {
	Protocol        string // its SatYAML name, such as "KISS no control byte"
	VirtualChannels []int
	Packets         string // what a packet holds, as in pdu.PDU.Protocol
}
