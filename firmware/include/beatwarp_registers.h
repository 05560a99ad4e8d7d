/* Written by `python -m tools.generate` from model/contract. Do not edit. */
#ifndef BEATWARP_REGISTERS_H
#define BEATWARP_REGISTERS_H

/* The signal */
#define BW_SAMPLE_RATE_HZ 360
#define BW_GAP (-32768)

/* The link */
#define BW_PROTOCOL_VERSION 1
#define BW_LINK_BASE 0x8000u

/* Rates */
#define BW_BAUD 0x1C200u
#define BW_SPI_CLOCKS_PER_BIT 48

/* To wake a patch before a request */
#define BW_WAKE_US 250
#define BW_WAKE_ZEROS 3

/* Sizes; the bytes include the CRC but not COBS */
#define BW_MAX_WORDS 96
#define BW_MAX_ENTRIES 24
#define BW_MAX_REQUEST_BYTES 202
#define BW_MAX_REPLY_BYTES 222
#define BW_CRC_BYTES 4

/* The first byte of a request */
#define BW_KIND_READ 1
#define BW_KIND_WRITE 2
#define BW_KIND_EVENTS 3
#define BW_KIND_SAMPLES 4
#define BW_KIND_RESET 5

/* The first byte of a reply: BW_REPLY | kind, or */
#define BW_REPLY 128
#define BW_REFUSED 255

/* Word positions in a request */
#define BW_REQUEST_HEAD 0
#define BW_REQUEST_ADDRESS 1
#define BW_REQUEST_COUNT 2
#define BW_REQUEST_WORDS 3

/* Word positions in a reply */
#define BW_REPLY_HEAD 0
#define BW_REPLY_VERSION 1
#define BW_REPLY_QUEUE_FIRST 2
#define BW_REPLY_QUEUED 3
#define BW_REPLY_TIME_LOW 4
#define BW_REPLY_TIME_HIGH 5
#define BW_REPLY_LEAD_OFF 6
#define BW_REPLY_LOST_EVENTS 7
#define BW_REPLY_LOST_RAW 8
#define BW_REPLY_BAD_FRAMES 9
#define BW_REPLY_OVERRUNS 10
#define BW_REPLY_SESSION 11
#define BW_REPLY_CONTROL 12
#define BW_REPLY_WORDS 13

/* Register addresses */
#define BW_REG_W_MIN 0
#define BW_REG_W_MAX 1
#define BW_REG_K 2
#define BW_REG_STEP_PENALTY 3
#define BW_REG_FAMILY_THRESHOLD 4
#define BW_REG_DETECTOR_FLOOR 5
#define BW_REG_NOISE_THRESHOLD 6
#define BW_REG_USED 16
#define BW_REG_DOMINANT 17
#define BW_REG_SELECTED 18
#define BW_REG_VERSION 0x8000u
#define BW_REG_QUEUE_FIRST 0x8001u
#define BW_REG_QUEUED 0x8002u
#define BW_REG_TIME_LOW 0x8003u
#define BW_REG_TIME_HIGH 0x8004u
#define BW_REG_LEAD_OFF 0x8005u
#define BW_REG_LOST_EVENTS 0x8006u
#define BW_REG_LOST_RAW 0x8007u
#define BW_REG_BAD_FRAMES 0x8008u
#define BW_REG_OVERRUNS 0x8009u
#define BW_REG_SESSION 0x800Au
#define BW_REG_CONTROL 0x800Bu
#define BW_REG_WAKE_LEVEL 0x800Cu
#define BW_REG_BEAT_SAMPLES 0x800Du
#define BW_REG_DECIMATION 0x800Eu
#define BW_REG_ENTROPY_WINDOW 0x800Fu
#define BW_REG_BINS 0x8010u
#define BW_REG_MAX_RADIUS 0x8011u
#define BW_REG_SAMPLE_BITS 0x8012u
#define BW_REG_UNIT 0x8013u
#define BW_REG_SUM_BITS 0x8014u
#define BW_REG_SLOTS 0x8015u
#define BW_REG_PES 0x8016u
#define BW_REG_LEADS 0x8017u

/* The settings are the registers from 0 on */
#define BW_SETTING_WORDS 7

/* Bits of the control register */
#define BW_CONTROL_REPLAY 1
#define BW_CONTROL_RAW 2
#define BW_CONTROL_PROMPT 4
#define BW_CONTROL_EVIDENCE 8

/* The selected slot */
#define BW_FAMILY_ADDRESS 32
#define BW_TEMPLATE_ADDRESS 41

/* Word positions from BW_FAMILY_ADDRESS */
#define BW_FAMILY_USES 0
#define BW_FAMILY_CREDIT 1
#define BW_FAMILY_ENROLLED 2
#define BW_FAMILY_V_BIAS 3
#define BW_FAMILY_S_BIAS 4
#define BW_FAMILY_SIZE 5
#define BW_FAMILY_STEEPNESS 6
#define BW_FAMILY_EARLINESS 7
#define BW_FAMILY_PAUSE 8
#define BW_FAMILY_WORDS 9

/* The queue */
#define BW_QUEUE_ENTRIES 4000
#define BW_RAW_ENTRIES 3000
#define BW_RAW_INFO 0x8000u
#define BW_PROMPT_INFO 0xC000u

/* Word positions in an entry */
#define BW_EVENT_TIME_LOW 0
#define BW_EVENT_TIME_HIGH 1
#define BW_EVENT_DISTANCE 2
#define BW_EVENT_INFO 3
#define BW_EVENT_WORDS 4

/* Fields of an event's info word: (info >> SHIFT) & MASK */
#define BW_INFO_SLOT_SHIFT 0
#define BW_INFO_SLOT_MASK 255
#define BW_INFO_LABEL_SHIFT 8
#define BW_INFO_LABEL_MASK 3
#define BW_INFO_FOUNDED_SHIFT 10
#define BW_INFO_FOUNDED_MASK 1
#define BW_INFO_STRAY_SHIFT 11
#define BW_INFO_STRAY_MASK 1
#define BW_INFO_AFTER_GAP_SHIFT 12
#define BW_INFO_AFTER_GAP_MASK 1

/* A beat's atrial level */
#define BW_ATRIAL_SHIFT 13
#define BW_ATRIAL_LEVELS 4

/* A survey's measures: ((words[WORD] >> SHIFT) & MASK) << DROPPED */
#define BW_SURVEY_INFO 0xA000u
#define BW_SURVEY_MASK 0xE000u
#define BW_SURVEY_SLOPE_WORD 2
#define BW_SURVEY_SLOPE_SHIFT 8
#define BW_SURVEY_SLOPE_MASK 255
#define BW_SURVEY_SLOPE_DROPPED 1
#define BW_SURVEY_SIZE_WORD 2
#define BW_SURVEY_SIZE_SHIFT 0
#define BW_SURVEY_SIZE_MASK 255
#define BW_SURVEY_SIZE_DROPPED 1
#define BW_SURVEY_BEND_WORD 3
#define BW_SURVEY_BEND_SHIFT 6
#define BW_SURVEY_BEND_MASK 127
#define BW_SURVEY_BEND_DROPPED 2
#define BW_SURVEY_HEIGHT_WORD 3
#define BW_SURVEY_HEIGHT_SHIFT 0
#define BW_SURVEY_HEIGHT_MASK 63
#define BW_SURVEY_HEIGHT_DROPPED 3
#define BW_SURVEY_TURNS_WORD 0
#define BW_SURVEY_TURNS_SHIFT 0
#define BW_SURVEY_TURNS_MASK 127
#define BW_SURVEY_TURNS_DROPPED 0
#define BW_SURVEY_GAP_WORD 0
#define BW_SURVEY_GAP_SHIFT 7
#define BW_SURVEY_GAP_MASK 1
#define BW_SURVEY_GAP_DROPPED 0

/* Labels */
#define BW_LABEL_N 0
#define BW_LABEL_S 1
#define BW_LABEL_V 2
#define BW_LABEL_Q 3

/* The default build; the chip's own values are in its registers */
#define BW_BEAT_SAMPLES 96
#define BW_DECIMATION 2
#define BW_ENTROPY_WINDOW 18
#define BW_BINS 10
#define BW_MAX_RADIUS 15
#define BW_SAMPLE_BITS 8
#define BW_UNIT 16
#define BW_SUM_BITS 14
#define BW_SLOTS 32
#define BW_PES 4
#define BW_LEADS 1

/* The monitor: thresholds of rhythm; lengths are in samples */
#define BW_DOUBLING 32
#define BW_FRAME_SAMPLES 256
#define BW_PAUSE_SAMPLES 720
#define BW_RATE_INTERVALS 8
#define BW_SLOW_BPM 50
#define BW_SLOW_END_BPM 55
#define BW_FAST_BPM 120
#define BW_FAST_END_BPM 110
#define BW_SLOW_SPAN 3456
#define BW_SLOW_END_SPAN 3141
#define BW_FAST_SPAN 1440
#define BW_FAST_END_SPAN 1570
#define BW_RUN_BEATS 3
#define BW_BIGEMINY_V_BEATS 3
#define BW_ORDER_LEAD 32
#define BW_WAITING_SURVEYS 5
#define BW_HUMP_DELAY 38
#define BW_AFTER_BEAT 200
#define BW_CLEARANCE 36
#define BW_NOISE_SAMPLES 1800
#define BW_FLAT_SLOPE 96
#define BW_REST_HEIGHT (-40)
#define BW_REST_SIZE 16
#define BW_AF_BEATS 24
#define BW_AF_RECENT_BEATS 8
#define BW_VF_FRAMES 8
#define BW_VF_RECENT_FRAMES 3
#define BW_AF_COARSE 8
#define BW_AF_MIDDLE 24
#define BW_AF_FINE 64
#define BW_VF_LAG 512
#define BW_HIDDEN_UNITS 16
#define BW_HIDDEN_SHIFT 6
#define BW_LOGIT 16384
#define BW_ODDS_LIMIT 49152
#define BW_AF_DOUBT 0
#define BW_AF_BEGIN 393216
#define BW_AF_SURE 655360
#define BW_VF_DOUBT 16384
#define BW_VF_BEGIN 98304
#define BW_VF_SURE 196608

/* Its flash */
#define BW_LOG_VERSION 2
#define BW_LOG_PAGE_BYTES 1024
#define BW_LOG_BANK_BYTES 8192
#define BW_LOG_PAGE_MAGIC 0x474C5742u
#define BW_LOG_BANK_MAGIC 0x4B425742u
#define BW_LOG_FIRST_VERSION 1
#define BW_LOG_OPEN 128

/* Word positions in a header */
#define BW_HEADER_MAGIC 0
#define BW_HEADER_VERSION 1
#define BW_HEADER_NUMBER 2
#define BW_HEADER_WORDS 3

/* Word positions in a record */
#define BW_RECORD_TAG 0
#define BW_RECORD_START 1
#define BW_RECORD_LENGTH 2
#define BW_RECORD_COUNT 3
#define BW_RECORD_HANDLED 4
#define BW_RECORD_WORDS 5

/* Kinds of record: episodes */
#define BW_RHYTHM_PAUSE 0
#define BW_RHYTHM_SLOW 1
#define BW_RHYTHM_FAST 2
#define BW_RHYTHM_COUPLET 3
#define BW_RHYTHM_RUN 4
#define BW_RHYTHM_BIGEMINY 5
#define BW_RHYTHM_AF 6
#define BW_RHYTHM_VF 7
#define BW_RHYTHM_NO_SIGNAL 8
#define BW_RHYTHM_KINDS 9

/* Kinds of record: notes */
#define BW_NOTE_STARTED 16
#define BW_NOTE_RESUMED 17
#define BW_NOTE_BEATS 18
#define BW_NOTE_GAP 19
#define BW_NOTE_LOST_EVENTS 20
#define BW_NOTE_BAD_FRAMES 21
#define BW_NOTE_OVERRUNS 22
#define BW_NOTE_NO_CHIP 23
#define BW_NOTE_BANK_NOT_SAVED 24
#define BW_NOTE_DISCARDED 25

#endif
