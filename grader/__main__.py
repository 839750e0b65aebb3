import sys

from grader.commands import main, prepare_process

if __name__ == "__main__":
    prepare_process()
    sys.exit(main())
