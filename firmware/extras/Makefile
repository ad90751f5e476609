# Builds a sketch with Debian's gcc-avr and arduino-core-avr, or the simulated board.
#
#   make BOARD=uno|mega [SKETCH=path/to/Name.ino] [BUILD=folder]    gives BUILD/BOARD.hex and .bin
#   make simulator [BUILD=folder]                                   gives BUILD/board.so

BOARD ?= uno
SKETCH ?= ../examples/Apa102/Apa102.ino
BUILD ?= build
ARDUINO ?= /usr/share/arduino/hardware/arduino/avr

# The RAM limits leave 256 bytes for the stack, so that a panel that is too large fails the build.
uno_FLAGS = -mmcu=atmega328p -I$(ARDUINO)/variants/standard
uno_RAM = 1792
mega_FLAGS = -mmcu=atmega2560 -I$(ARDUINO)/variants/mega
mega_RAM = 7936
ifndef $(BOARD)_FLAGS
$(error BOARD must be uno or mega)
endif

# The Arduino IDE's optimisation, so that what is measured here is what the IDE uploads.
CORE = $(ARDUINO)/cores/arduino
SPI = $(ARDUINO)/libraries/SPI/src
AVR_FLAGS = $($(BOARD)_FLAGS) -DF_CPU=16000000L -DARDUINO=10819 -DARDUINO_ARCH_AVR \
	-Os -flto -ffunction-sections -fdata-sections -I../src -I$(CORE) -I$(SPI)
AVR_CXX_FLAGS = $(AVR_FLAGS) -std=gnu++11 -fno-exceptions -fno-threadsafe-statics
WARNINGS = -Wall -Wextra -Wpedantic -Wconversion -Werror

OBJECTS = $(BUILD)/$(BOARD)
RECEIVER = $(patsubst ../src/%.c,$(OBJECTS)/%.o,$(wildcard ../src/*.c))
CORE_PARTS = $(addprefix $(OBJECTS)/,wiring.o wiring_digital.o hooks.o main.o abi.o Print.o \
	HardwareSerial.o HardwareSerial0.o SPI.o)
vpath %.cpp $(CORE) $(SPI)

$(BUILD)/$(BOARD).hex: $(BUILD)/$(BOARD).elf
	avr-objcopy -O ihex -R .eeprom $< $@
	avr-objcopy -O binary -R .eeprom $< $(BUILD)/$(BOARD).bin

# Always linked anew, since SKETCH may name another file than the last time.
.PHONY: $(BUILD)/$(BOARD).elf simulator
$(BUILD)/$(BOARD).elf: $(RECEIVER) $(CORE_PARTS)
	avr-g++ $(AVR_CXX_FLAGS) -Wall -Wextra -Werror -x c++ -c $(SKETCH) -o $(OBJECTS)/sketch.o
	avr-gcc $(AVR_FLAGS) -Wl,--gc-sections $(OBJECTS)/sketch.o $^ -o $@
	avr-size $@ | awk '{ print } NR == 2 && $$2 + $$3 > $($(BOARD)_RAM) \
		{ print "The panel is too large for the RAM of this board."; exit 1 }'

$(OBJECTS)/%.o: ../src/%.c $(wildcard ../src/*.h) | $(OBJECTS)
	avr-gcc $(AVR_FLAGS) -std=c99 $(WARNINGS) -c $< -o $@

$(OBJECTS)/%.o: $(CORE)/%.c | $(OBJECTS)
	avr-gcc $(AVR_FLAGS) -std=gnu11 -c $< -o $@

$(OBJECTS)/%.o: %.cpp | $(OBJECTS)
	avr-g++ $(AVR_CXX_FLAGS) -c $< -o $@

simulator: $(BUILD)/board.so

$(BUILD)/board.so: board.c | $(BUILD)
	$(CC) -std=c99 -O2 $(WARNINGS) -isystem /usr/include/simavr -shared -fPIC $< -lsimavr -o $@

$(BUILD) $(OBJECTS):
	mkdir -p $@
