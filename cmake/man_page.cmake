# Writes the man page: TEMPLATE, with each subcommand's --help turned into roff, so that the two cannot differ.
# Run with cmake -DPROGRAM=... -DTEMPLATE=... -DVERSION=... -DOUTPUT=... -P.
cmake_minimum_required(VERSION 3.21)

execute_process(COMMAND ${PROGRAM} --help OUTPUT_VARIABLE overview COMMAND_ERROR_IS_FATAL ANY)
string(REGEX REPLACE ".*\nCommands:(.*)\nOptions:.*" "\\1" overview "${overview}")
string(REGEX MATCHALL "\n  [a-z]+" names "${overview}")
list(TRANSFORM names STRIP)

set(COMMANDS "")
foreach(name ${names})
  execute_process(COMMAND ${PROGRAM} ${name} --help OUTPUT_VARIABLE help COMMAND_ERROR_IS_FATAL ANY)
  string(REPLACE "\\" "\\e" help "${help}")
  string(REPLACE "'" "\\(aq" help "${help}")
  string(REGEX MATCH "^Usage: ([^\n]*)\n\n(.*)\nOptions:(.*)\nExamples:\n(.*)" parts "${help}")
  set(usage "${CMAKE_MATCH_1}")
  set(description "${CMAKE_MATCH_2}")
  set(options "${CMAKE_MATCH_3}")
  set(examples "${CMAKE_MATCH_4}")

  string(REPLACE "\n." "\n\\&." description "\\&${description}")
  string(REGEX REPLACE "\n  -[qvh], [^\n]*" "" options "${options}")
  string(REGEX REPLACE "\n  (    )?(-[^ \n]+( [^ \n]+)*)  +" "\n.TP\n\\\\fB\\2\\\\fR\n\\\\&" options "${options}")
  string(REGEX REPLACE "\n +" "\n\\\\&" options "${options}")
  string(APPEND COMMANDS ".SS ${name}\n\\fB${usage}\\fR\n.PP\n${description}.${options}.PP\n.EX\n${examples}.EE\n")
endforeach()
string(REPLACE "-" "\\-" COMMANDS "${COMMANDS}")
string(STRIP "${COMMANDS}" COMMANDS)
configure_file(${TEMPLATE} ${OUTPUT} @ONLY)
