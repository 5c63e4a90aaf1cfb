package satellite_test

import (
	"fmt"
	"log"

	"github.com/satpipe/satpipe/flowgraphs/satellite"
)

func ExampleFind() {
	sat, err := satellite.Find("siriussat 1")
	if err != nil {
		log.Fatal(err)
	}
	tx := sat.Transmitters[0]
	fmt.Println(sat.Name, tx.FrequencyHz/1e6, tx.Modulation, tx.BaudRate, tx.Framing)
	// Output: SiriusSat-1 435.57 FSK 4800 AX.25 G3RUH
}
