=obj= 40
stove 1
rope 1
camera 1
book 1
water 3
