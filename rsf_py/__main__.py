from rsf_py.pipeline.command import main

main()
