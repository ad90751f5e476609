# The image for one chip, whatever the board and the panel. signboard/firmware/build.py runs this.
cmake_minimum_required(VERSION 3.13)

set(PICO_NO_PICOTOOL 1) # `signboard firmware` writes the UF2.
# The way of reading flash that every board's chip has. It is slow, but the program runs from RAM.
set(PICO_DEFAULT_BOOT_STAGE2 boot2_generic_03h)
include(${PICO_SDK_PATH}/pico_sdk_init.cmake)
project(signboard C CXX ASM)
pico_sdk_init()

file(GLOB receiver CONFIGURE_DEPENDS ../src/*.c)
file(GLOB board CONFIGURE_DEPENDS *.c)
add_executable(signboard ${receiver} ${board})
if(SIGNBOARD_STRICT) # Off for users, whose newer compiler may have new warnings.
    set_source_files_properties(${receiver} ${board} PROPERTIES
        COMPILE_OPTIONS "-Wall;-Wextra;-Werror")
endif()
target_include_directories(signboard PRIVATE . ../src)
target_compile_options(signboard PRIVATE -O2)
target_link_libraries(signboard pico_stdlib pico_unique_id hardware_dma hardware_pio tinyusb_device)
pico_set_binary_type(signboard copy_to_ram)
pico_set_printf_implementation(signboard none)
pico_enable_stdio_uart(signboard 0)

target_compile_definitions(signboard PRIVATE
    # Both chips run at 125 MHz, so that the stamped timings mean the same on both.
    SYS_CLK_MHZ=125 PLL_SYS_VCO_FREQ_HZ=1500000000 PLL_SYS_POSTDIV1=6 PLL_SYS_POSTDIV2=2
    PICO_PANIC_FUNCTION= # Halt, and let the watchdog reset the board.
    PICO_NO_BI_PROGRAM_BUILD_DATE=1 PICO_NO_PROGRAM_INFO=1)
# A Feather's crystal is slow to start, and its flash is slower than a Pico's.
target_compile_definitions(signboard PRIVATE PICO_XOSC_STARTUP_DELAY_MULTIPLIER=64)
if(PICO_PLATFORM STREQUAL rp2040)
    target_compile_definitions(bs2_default PRIVATE PICO_FLASH_SPI_CLKDIV=4)
endif()

add_custom_command(TARGET signboard POST_BUILD
    COMMAND ${CMAKE_OBJCOPY} -Obinary $<TARGET_FILE:signboard> signboard.bin)
