from wearout.cli import main

main()
